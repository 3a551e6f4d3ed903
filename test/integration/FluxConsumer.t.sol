// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxConsumer} from "../../src/consumers/FluxConsumer.sol";
import {FeedProxy} from "../../src/feeds/FeedProxy.sol";
import {Owned} from "../../src/feeds/Owned.sol";
import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {RoundHistory} from "../../src/libraries/RoundHistory.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {ProxiedFluxTest} from "../helpers/ProxiedFluxTest.sol";
import {IReferenceFlux} from "../helpers/Reference.sol";
import {PHASE_1, PHASE_2} from "../helpers/RoundIds.sol";

interface IRequesters {
    function setRequesterPermissions(address requester, bool authorized, uint32 delay) external;
}

/// @dev On Chainlink's FluxAggregator, read directly and through its AggregatorProxy.
contract FluxConsumerTest is ProxiedFluxTest {
    FluxConsumer private direct;
    FluxConsumer private proxied;

    function setUp() public override {
        super.setUp();
        direct = new FluxConsumer(PriceConverter.withMaxAge(flux, 1 hours));
        proxied = _newConsumer();
    }

    function test_distinguishesAFreshRoundFromACarriedOverOne() public {
        _answer(flux, 1, 2000e8);
        _submit(flux, 0, 2, 9000e8);
        skip(50 minutes);
        _submit(flux, 0, 3, 9000e8);

        assertEq(abi.encode(direct.getLatestRound()), abi.encode(1, 2000e8, START, START, 1, false, START));
        assertEq(
            abi.encode(proxied.getRound(PHASE_1 | 2)),
            abi.encode(PHASE_1 | 2, 2000e8, START, START + 50 minutes, PHASE_1 | 1, true, START)
        );
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.NoDataPresent.selector, 3));
        direct.getRound(3);
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.NoDataPresent.selector, PHASE_2 | 1));
        proxied.getRound(PHASE_2 | 1);
    }

    function test_aCarriedOverRoundDoesNotMakeAPastPriceFresh() public {
        _answer(flux, 1, 2000e8);
        _submit(flux, 0, 2, 9000e8);
        skip(50 minutes);
        _submit(flux, 0, 3, 3000e8);
        skip(20 minutes);
        _submit(flux, 1, 3, 3000e8);

        _assertPriceAt(direct, START + 1 hours, 2000e8, 1);
        bytes memory stale = abi.encodeWithSelector(PriceConverter.StalePrice.selector, 1 hours + 1, 1 hours);
        vm.expectRevert(stale);
        direct.getPriceAt(START + 1 hours + 1);
        vm.expectRevert(stale);
        direct.getTimeWeightedPrice(START, START + 1 hours + 2);
    }

    function test_hasNoPriceBeforeTheFirstAnswer() public {
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.NoPriceAt.selector, START));
        proxied.getPriceAt(START);

        _submit(flux, 0, 1, 9000e8);
        skip(TIMEOUT + 1);
        _submit(flux, 0, 2, 2000e8);
        skip(10);
        _submit(flux, 1, 2, 2000e8);
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.NoPriceAt.selector, START + TIMEOUT + 5));
        proxied.getPriceAt(START + TIMEOUT + 5);
    }

    function test_aLateSubmissionMovesItsRoundForward() public {
        _answer(flux, 1, 1000e8);
        skip(100);
        _submit(flux, 0, 2, 2000e8);
        _submit(flux, 1, 2, 2200e8);
        _assertPriceAt(direct, START + 100, 2100e8, 2);

        _submit(flux, 0, 3, 3000e8);
        skip(100);
        _submit(flux, 2, 2, 2300e8);
        _assertPriceAt(direct, START + 100, 1000e8, 1);
        _assertPriceAt(direct, START + 200, 2200e8, 2);
    }

    function test_weighsEachPriceByItsTime_acrossPhasesAndDecimals() public {
        _answer(flux, 1, 1000e8);
        skip(300);
        _answer(flux, 2, 2000e8);
        skip(100);
        IReferenceFlux next = _newFlux(18);
        _answer(next, 1, 4000e18);
        _upgrade(address(next));
        // Chainlink's proxy does not record the upgrade's time, but a consumer deployed at that moment knows it.
        proxied = _newConsumer();
        skip(50);
        _answer(flux, 3, 9000e8);
        skip(50);

        assertEq(proxied.getTimeWeightedPrice(START, START + 500), 1800e18);
        assertEq(proxied.getTimeWeightedPrice(START + 299, START + 301), 1500e18);
        _assertPriceAt(proxied, START + 399, 2000e18, PHASE_1 | 2);
        _assertPriceAt(proxied, START + 450, 4000e18, PHASE_2 | 1);
        assertEq(proxied.getRound(PHASE_1 | 1).answer, 1000e18);
    }

    function test_checksPastPricesAgainstTheBoundsAndTheSequencer() public {
        MockAggregator sequencer = new MockAggregator(0, 0, "");
        sequencer.setSequencerUp(1 days);
        FeedConfig memory config = PriceConverter.withMaxAge(flux, 1 hours);
        (config.minAnswer, config.sequencerFeed) = (100e8, sequencer);
        FluxConsumer consumer = new FluxConsumer(config);
        _answer(flux, 1, 100e8);
        skip(10);
        _answer(flux, 2, 2000e8);
        skip(10);

        assertEq(consumer.getTimeWeightedPrice(START + 10, START + 20), 2000e8);
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.AnswerOutOfBounds.selector, 100e8, 100e8, 0));
        consumer.getTimeWeightedPrice(START + 9, START + 20);
        sequencer.setSequencerDown();
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.SequencerDown.selector, START + 20));
        consumer.getPriceAt(START + 10);
    }

    function test_refusesInvalidTimes() public {
        bytes memory early = abi.encodeWithSelector(FluxConsumer.TimeNotReached.selector, START + 1, START);
        vm.expectRevert(early);
        direct.getPriceAt(START + 1);
        vm.expectRevert(early);
        direct.getTimeWeightedPrice(START, START + 1);
        vm.expectRevert(abi.encodeWithSelector(FluxConsumer.EmptyPeriod.selector, START, START));
        direct.getTimeWeightedPrice(START, START);
    }

    function test_anAverageReads256RoundsAtMost_andAPastPriceHasNoSuchLimit() public {
        for (uint256 round = 1; round <= 300; ++round) {
            _answer(flux, round, 2000e8);
            skip(1);
        }
        assertEq(proxied.getTimeWeightedPrice(START + 44, START + 300), 2000e8);
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.TooManyRounds.selector, 256, START + 43));
        proxied.getTimeWeightedPrice(START + 43, START + 300);
        _assertPriceAt(proxied, START, 2000e8, PHASE_1 | 1);
    }

    function test_looksThrough16PhasesAtMost() public {
        _answer(flux, 1, 2000e8);
        skip(1);
        address later = address(new MockAggregator(8, 3000e8, ""));
        for (uint256 i; i < 15; ++i) {
            _upgrade(later);
        }
        _assertPriceAt(proxied, START, 2000e8, PHASE_1 | 1);

        _upgrade(later);
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.TooManyPhases.selector, 16));
        proxied.getPriceAt(START);
    }

    function test_aRoundThatFailsToReadIsNotSkipped() public {
        _answer(flux, 1, 2000e8);
        MockAggregator next = new MockAggregator(8, 3000e8, "");
        _upgrade(address(next));
        vm.mockCallRevert(address(next), abi.encodeCall(next.getRoundData, 1), "");
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.RoundUnreadable.selector, PHASE_2 | 1));
        proxied.getPriceAt(START);
    }

    function test_requestsARound_directlyAndBehindEitherProxy() public {
        FluxConsumer behindOurs = new FluxConsumer(PriceConverter.withMaxAge(new FeedProxy(address(flux)), 1 hours));
        _requestAndAnswer(direct, flux, 1);
        _requestAndAnswer(proxied, flux, PHASE_1 | 2);
        _requestAndAnswer(behindOurs, flux, PHASE_1 | 3);

        IReferenceFlux next = _newFlux(8);
        _upgrade(address(next));
        _requestAndAnswer(proxied, next, PHASE_2 | 1);
    }

    function test_aRequestNeedsTheOwnerAndTheFeedsPermission() public {
        vm.expectRevert("not authorized requester");
        proxied.requestNewRound();

        IRequesters(address(flux)).setRequesterPermissions(address(proxied), true, 0);
        vm.expectRevert(abi.encodeWithSelector(Owned.NotOwner.selector, oracles[0], this));
        vm.prank(oracles[0]);
        proxied.requestNewRound();
    }

    function _requestAndAnswer(FluxConsumer consumer, IReferenceFlux aggregator, uint80 roundId) private {
        IRequesters(address(aggregator)).setRequesterPermissions(address(consumer), true, 0);
        vm.expectEmit(address(consumer));
        emit FluxConsumer.RoundRequested(roundId, address(aggregator));
        assertEq(consumer.requestNewRound(), roundId);

        _answer(aggregator, roundId & type(uint64).max, 2000e8);
        assertEq(consumer.getLatestRound().roundId, roundId);
    }
}
