// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxConsumer} from "../../src/consumers/FluxConsumer.sol";
import {FeedProxy} from "../../src/feeds/FeedProxy.sol";
import {PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {RoundHistory} from "../../src/libraries/RoundHistory.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {RealFluxTest} from "../helpers/RealFluxTest.sol";
import {IReferenceFlux} from "../helpers/Reference.sol";
import {AggregatorV2V3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV2V3Interface.sol";

/// @dev Compares the search with a plain scan of every round, over random histories. Times move in whole ticks, so the
/// scan can take an average tick by tick.
contract FluxConsumerHistoryTest is RealFluxTest {
    uint256 private constant TICK = 250;

    struct Answer {
        uint80 roundId;
        int256 answer;
        uint256 time;
    }

    IReferenceFlux[3] private fluxes;
    uint256[3] private openRounds;
    FeedProxy private proxy;
    /// @dev What the proxy served as each phase began, with the time of the upgrade.
    Answer[4] private openings;
    uint256[4] private lastRounds;

    uint256 private lateSubmissions;
    uint256 private carriedOver;
    uint256 private withoutData;

    function setUp() public {
        vm.warp(START);
        fluxes = [_newFlux(8), _newFlux(8), _newFlux(8)];
        proxy = new FeedProxy(address(fluxes[0]));
        delete openings;
    }

    /// forge-config: default.fuzz.runs = 64
    function testFuzz_agreesWithAScan_onRealAggregators(uint256 seed) public {
        _runOracles(seed);
        _compare(proxy, _scan(proxy, 1, 3), seed);
    }

    function test_theHistoriesCoverEveryEdgeCase() public {
        for (uint256 seed; seed < 4; ++seed) {
            setUp();
            delete openRounds;
            _runOracles(seed);
            _scan(proxy, 1, 3);
        }
        assertGt(lateSubmissions, 0, "late submissions");
        assertGt(carriedOver, 0, "carried-over rounds");
        assertGt(withoutData, 0, "rounds without data");
    }

    /// @dev A feed that takes late submissions even after the next round's answer dates a round after its successor.
    /// forge-config: default.fuzz.runs = 64
    function testFuzz_agreesWithAScan_whenNeighboursAreOutOfOrder(uint256 seed) public {
        MockAggregator mock = new MockAggregator(8, 1, "");
        for (uint80 id = 2; id < 30; ++id) {
            uint256 random = _random(seed, id);
            uint256 time = START + (2 * id + (random % 2) * 3) * TICK;
            mock.updateRoundData(id, _price(random), time, time);
        }
        vm.warp(START + 64 * TICK);
        _compare(mock, _scan(mock, 0, 0), seed);
    }

    /// @dev Each aggregator starts before its phase and goes on after it.
    function _runOracles(uint256 seed) private {
        for (uint256 step; step < 180; ++step) {
            uint256 random = _random(seed, step);
            if (step >= 60 * proxy.phaseId()) _upgradeIfAnswered(fluxes[proxy.phaseId()]);
            uint256 blurred = step + (random >> 8) % 40;
            uint256 which = blurred < 80 ? 0 : blurred < 140 ? 1 : 2;
            if (random % 4 == 0) skip(TICK * (1 + (random >> 16) % 3));

            uint256 round = openRounds[which] + 1 - (random >> 24) % 3 % (openRounds[which] + 1);
            vm.prank(oracles[(random >> 32) % 3]);
            try fluxes[which].submit(round, _price(random)) {
                if (round < openRounds[which]) ++lateSubmissions;
                if (round > openRounds[which]) openRounds[which] = round;
            } catch {}
        }
        skip(TICK);
    }

    function _upgradeIfAnswered(IReferenceFlux next) private {
        (bool isNextAnswered,) = address(next).staticcall(abi.encodeCall(next.latestRoundData, ()));
        (bool isAnswered,) = address(proxy).staticcall(abi.encodeCall(proxy.latestRoundData, ()));
        if (!isNextAnswered || !isAnswered) return;

        lastRounds[proxy.phaseId()] = proxy.latestRound();
        proxy.proposeAggregator(address(next));
        proxy.confirmAggregator(address(next));
        (, int256 answer,,, uint80 answeredIn) = proxy.latestRoundData();
        openings[proxy.phaseId()] = Answer({roundId: answeredIn, answer: answer, time: vm.getBlockTimestamp()});
    }

    /// @dev Each answer that was served, with the time from which it was.
    function _scan(AggregatorV2V3Interface feed, uint80 firstPhase, uint80 lastPhase)
        private
        returns (Answer[] memory answers)
    {
        answers = new Answer[](180);
        uint256 count;
        for (uint80 phase = firstPhase; phase <= lastPhase; ++phase) {
            Answer memory opening = openings[phase];
            if (opening.time != 0) answers[count++] = opening;
            for (uint80 id = phase << 64 | 1; feed.getTimestamp(id) != 0; ++id) {
                if (phase < proxy.phaseId() && phase != 0 && id > lastRounds[phase]) break;
                try feed.getRoundData(id) returns (uint80, int256 answer, uint256, uint256 time, uint80 answeredIn) {
                    if (id < opening.roundId) continue;
                    if (time < opening.time) time = opening.time;
                    if (answeredIn == id) answers[count++] = Answer({roundId: id, answer: answer, time: time});
                    else ++carriedOver;
                } catch {
                    ++withoutData;
                }
            }
        }
    }

    function _compare(AggregatorV2V3Interface feed, Answer[] memory answers, uint256 seed) private {
        FluxConsumer consumer = new FluxConsumer(PriceConverter.withMaxAge(feed, 365 days));
        uint256 to = vm.getBlockTimestamp() - seed % 8 * TICK;
        int256 sum;
        int256 ticks;
        for (uint256 time = to - TICK; time >= START; time -= TICK) {
            Answer memory expected = _answerAt(answers, time);
            if (expected.time == 0) {
                vm.expectRevert(abi.encodeWithSelector(RoundHistory.NoPriceAt.selector, time));
                consumer.getPriceAt(time);
                vm.expectRevert(abi.encodeWithSelector(RoundHistory.NoPriceAt.selector, time + TICK - 1));
                consumer.getTimeWeightedPrice(time, to);
                return;
            }
            (int256 answer, uint80 roundId) = consumer.getPriceAt(time);
            assertEq(roundId, expected.roundId);
            assertEq(answer, expected.answer);

            sum += expected.answer;
            if (++ticks % 8 == 1) assertEq(consumer.getTimeWeightedPrice(time, to), sum / ticks);
        }
    }

    function _answerAt(Answer[] memory answers, uint256 time) private pure returns (Answer memory found) {
        for (uint256 i; answers[i].time != 0; ++i) {
            if (answers[i].time <= time) found = answers[i];
        }
    }

    function _price(uint256 random) private pure returns (int256) {
        // forge-lint: disable-next-line(unsafe-typecast)
        return 1 + int256(random >> 216);
    }
}
