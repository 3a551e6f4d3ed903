// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IPhaseRecords, PhaseRecord} from "../../src/interfaces/IPhaseRecords.sol";
import {RoundData} from "../../src/interfaces/RoundData.sol";
import {PhaseTimes, Sighting} from "../../src/libraries/PhaseTimes.sol";
import {RoundHistory} from "../../src/libraries/RoundHistory.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {IReferenceProxy, Reference} from "../helpers/Reference.sol";
import {PHASE_1, PHASE_2} from "../helpers/RoundIds.sol";
import {
    AggregatorV2V3Interface as Feed
} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV2V3Interface.sol";
import {Test} from "forge-std/Test.sol";

contract HistoryHarness {
    function roundAt(Feed feed, uint256 time, uint256 maxAge, Sighting memory sighting)
        external
        view
        returns (RoundData memory round, uint256 servedFrom)
    {
        RoundHistory.Cursor memory cursor = RoundHistory.seek(feed, time, maxAge, sighting);
        round = RoundHistory.stepBackTo(cursor, time);
        return (round, cursor.servedFrom);
    }

    function answerAt(Feed feed, uint256 time) external view returns (int256) {
        return RoundHistory.stepBackTo(RoundHistory.seek(feed, time), time).answer;
    }

    function read(Feed feed, uint80 roundId) external view returns (RoundData memory) {
        return RoundHistory.read(feed, roundId);
    }

    function sight(Feed feed) external view returns (Sighting memory) {
        return PhaseTimes.sight(feed);
    }

    function recordOf(Feed feed, uint256 phase, Sighting memory sighting)
        external
        view
        returns (PhaseRecord memory, bool)
    {
        return PhaseTimes.recordOf(feed, phase, sighting);
    }
}

/// @dev Behind Chainlink's proxy. Each aggregator's first round is at time 1000 unless a test rewrites it.
contract RoundHistoryTest is Test {
    uint256 private constant MAX_AGE = 100;
    uint256 private constant NOW = 1_000_000;

    HistoryHarness private history;
    MockAggregator private first;
    MockAggregator private second;
    IReferenceProxy private proxy;
    Sighting private sighting;
    uint256 private maxAge = MAX_AGE;

    function setUp() public {
        vm.warp(1000);
        history = new HistoryHarness();
        (first, second) = (_mock(10), _mock(20));
        proxy = Reference.aggregatorProxy(address(first));
        vm.warp(NOW);
    }

    function test_read_returnsEachFieldOfARound_inTheCurrentDecimals() public {
        first.updateRoundData(2, 11, 1502, 1501);
        assertEq(abi.encode(history.read(first, 2)), abi.encode(2, 11, 1501, 1502, 2));

        second.setDecimals(10);
        _upgrade(second);
        assertEq(abi.encode(history.read(proxy, PHASE_1 | 2)), abi.encode(PHASE_1 | 2, 1100, 1501, 1502, PHASE_1 | 2));
        assertEq(history.read(proxy, PHASE_2 | 1).answer, 20);
    }

    function test_read_refusesAnUnfinishedRound() public {
        first.setUnfinishedRound();
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.NoDataPresent.selector, 2));
        history.read(first, 2);

        first.updateRoundData(2, 11, 1, 0);
        assertEq(history.read(first, 2).answer, 11);
    }

    function test_eachRound_appliesFromItsOwnSecond_inTheCurrentPhaseAndInAnEndedOne() public {
        second.updateRoundData(1, 20, NOW, NOW);
        for (uint80 last = 2; last <= 9; ++last) {
            first.updateRoundData(last, 11, 1000 * last, 0);
            uint256 state = vm.snapshotState();
            for (uint256 upgrades; upgrades < 2; ++upgrades) {
                for (uint80 id = 1; id <= last; ++id) {
                    _assertAt(1000 * id, PHASE_1 | id, 1000 * id);
                    _assertAt(1000 * id + 999, PHASE_1 | id, 1000 * id);
                }
                _expectNoPrice(999);
                _upgrade(second);
            }
            vm.revertToState(state);
        }
    }

    function test_theLastOfManyRoundsInOneSecond_applies() public {
        for (uint80 id = 1; id <= 9; ++id) {
            first.updateRoundData(id, 11, 2, 0);
        }
        first.updateRoundData(10, 12, 5, 0);
        _assertAt(3, PHASE_1 | 9, 2);
    }

    function test_aLongEndedPhase_usesBinarySearch() public {
        for (uint80 id = 2; id <= 600; ++id) {
            first.updateRoundData(id, 11, 1000 + id, 0);
        }
        second.updateRoundData(1, 20, NOW, NOW);
        _upgrade(second);
        _assertAt(1002, PHASE_1 | 2, 1002);
        _assertAt(1300, PHASE_1 | 300, 1300);
        _assertAt(NOW - 1, PHASE_1 | 600, 1600);
    }

    function test_aLongRunOfCarriedOverRounds_isSkippedInOneStep() public {
        first.updateRoundData(2, 11, 2000, 0);
        for (uint256 i; i < 300; ++i) {
            first.setCarriedOver();
        }
        _assertAt(NOW, PHASE_1 | 2, 2000);
    }

    function test_aLongRunOfRoundsThatTimedOutBeforeAnyAnswer_givesNoPrice() public {
        for (uint80 id = 1; id <= 300; ++id) {
            first.updateRoundData(id, 0, 1000 + id, 0);
        }
        vm.mockCallRevert(address(first), abi.encodePacked(first.getRoundData.selector), "No data present");
        _expectNoPrice(NOW);
    }

    function test_aRoundDatedAfterTheNext_doesNotHideTheNext() public {
        for (uint80 late = 2; late < 8; ++late) {
            for (uint80 id = 2; id <= 9; ++id) {
                first.updateRoundData(id, 11, 1000 * id + (id == late ? 1500 : 0), 0);
            }
            _assertAt(1000 * late + 999, PHASE_1 | (late - 1), 1000 * late - 1000);
            _assertAt(1000 * late + 1000, PHASE_1 | (late + 1), 1000 * late + 1000);
        }
    }

    function test_theHighestRoundId_isReadLikeAnyOther() public {
        first.updateRoundData(type(uint64).max, 11, 2000, 0);
        _assertAt(2000, PHASE_1 | type(uint64).max, 2000);
        assertEq(history.read(first, type(uint64).max).answer, 11);
    }

    function test_theHighestRoundId_isNotFollowedByRoundZero() public {
        first.updateRoundData(0, 9, 500, 0);
        first.updateRoundData(type(uint64).max, 11, 2000, 0);
        _assertAt(1999, PHASE_1 | 1, 1000);
    }

    function test_theSearchOfAnEndedPhase_stopsAtTheHighestRoundId() public {
        first.updateRoundData(type(uint64).max, 11, 2000, 0);
        second.updateRoundData(1, 20, NOW, NOW);
        _upgrade(second);
        vm.mockCall(address(proxy), abi.encodePacked(proxy.getTimestamp.selector), abi.encode(2000));
        _assertAt(2000, PHASE_1 | type(uint64).max, 2000);
    }

    function test_aFeedWithNoRound_isNotQueriedForRoundZero() public {
        first.updateRoundData(0, 0, 0, 0);
        vm.mockCallRevert(address(first), abi.encodePacked(first.getTimestamp.selector), "no such round");
        _expectNoPrice(NOW);
    }

    function test_aTime_isInDoubtUntilTheOldAggregatorsLastAnswerIsStale() public {
        first.updateRoundData(2, 11, 5000, 0);
        second.updateRoundData(2, 21, 2000, 0);
        _upgrade(second);

        _expectDoubt(5000 + MAX_AGE, 2);
        _assertAt(5000 + MAX_AGE + 1, PHASE_2 | 2, 5000 + MAX_AGE + 1);

        vm.expectRevert(abi.encodeWithSelector(RoundHistory.TimeInDoubt.selector, 5000 + 25 hours, 2));
        history.answerAt(proxy, 5000 + 25 hours);
        assertEq(history.answerAt(proxy, 5000 + 25 hours + 1), 21);

        maxAge = type(uint256).max;
        _expectDoubt(NOW - 1, 2);
        _assertAt(NOW, PHASE_2 | 2, NOW);
    }

    function test_thePresent_isInDoubtIfOnlyAnEndedPhaseHasAnAnswer() public {
        _upgrade(second);
        _upgrade(_silent());
        _expectDoubt(NOW, 2);
    }

    function test_timeInDoubt_skipsAggregatorsThatNeverAnswered_through16Phases() public {
        second.updateRoundData(2, 21, 1050, 0);
        MockAggregator silent = _silent();
        for (uint80 phase = 2; phase < 16; ++phase) {
            _upgrade(silent);
        }
        uint256 state = vm.snapshotState();
        _upgrade(second);
        _expectDoubt(1000 + MAX_AGE, 16);
        _assertAt(1000 + MAX_AGE + 1, 16 << 64 | 2, 1000 + MAX_AGE + 1);

        vm.revertToState(state);
        _upgrade(silent);
        _upgrade(second);
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.TooManyPhases.selector, 16));
        history.roundAt(proxy, 2000, maxAge, sighting);
    }

    function test_onlyTheFirstRoundIsInDoubt_ifNoEarlierAggregatorAnswered() public {
        first.updateRoundData(1, 0, 0, 0);
        second.updateRoundData(2, 21, 1001, 0);
        _upgrade(second);
        _expectDoubt(1000, 2);
        _assertAt(1001, PHASE_2 | 2, 1001);
    }

    function test_aSighting_datesItsOwnPhase_andNoEarlierOne() public {
        _upgrade(second);
        sighting = Sighting({phase: 2, time: 1050});
        _expectDoubt(1049, 2);
        _assertAt(1050, PHASE_2 | 1, 1050);
        _assertAt(1051, PHASE_2 | 1, 1050);

        _upgrade(_silent());
        sighting.phase = 3;
        _expectDoubt(1050, 2);
    }

    function test_aLaterPhase_isNotServedFromBeforeASightingOfAnEarlierOne() public {
        second.updateRoundData(2, 21, 2000, 0);
        _upgrade(second);
        sighting = Sighting({phase: 1, time: 5000});
        _assertAt(4999, PHASE_1 | 1, 1000);
        _assertAt(5000, PHASE_2 | 2, 5000);

        _upgrade(second);
        _assertAt(4999, PHASE_1 | 1, 1000);
    }

    function test_aPhaseThatWasSeenWithNoAnswer_doesNotFallBackToTheOneBefore() public {
        second.updateRoundData(1, 20, 9000, 0);
        _upgrade(second);
        sighting = Sighting({phase: 2, time: 5000});
        _assertAt(5000, PHASE_1 | 1, 1000);
        _expectNoPrice(5001);

        sighting.phase = 1;
        _assertAt(5001, PHASE_1 | 1, 1000);
    }

    function test_aRecordedPhase_givesTheAnswerThatItBeganWith_onceThatWasMade() public {
        second.updateRoundData(2, 99, 9000, 0);
        _upgrade(second);
        for (uint256 madeAt = 4000; madeAt <= 6000; madeAt += 2000) {
            _record(2, abi.encode(5000, 2, madeAt, 0, 21));
            (RoundData memory round, uint256 servedFrom) = history.roundAt(proxy, 6000, maxAge, sighting);
            assertEq(abi.encode(round), abi.encode(PHASE_2 | 2, 21, madeAt, madeAt, PHASE_2 | 2));
            assertEq(servedFrom, madeAt < 5000 ? 5000 : madeAt);
        }
        _expectNoPrice(5999);
        _assertAt(4999, PHASE_1 | 1, 1000);

        // The same where the aggregator has no earlier round.
        second.updateRoundData(1, 99, 9000, 0);
        _record(2, abi.encode(5000, 1, 4000, 0, 21));
        _assertAt(5000, PHASE_2 | 1, 5000);
        _record(2, abi.encode(5000, 0, 4000, 0, 21));
        _assertAt(5000, PHASE_2, 5000);
    }

    function test_aRecordedPhase_servesItsRoundsFromItsFirstSecond_alsoOnceItHasEnded() public {
        second.updateRoundData(2, 21, 4000, 0);
        second.updateRoundData(3, 22, 6000, 0);
        _upgrade(second);
        _record(2, abi.encode(5000, 2, 4000, 0, 99));
        for (uint256 upgrades; upgrades < 2; ++upgrades) {
            _assertAt(4999, PHASE_1 | 1, 1000);
            _assertAt(5000, PHASE_2 | 2, 5000);
            assertEq(history.answerAt(proxy, 5000), 21);
            _assertAt(6000, PHASE_2 | 3, 6000);

            _upgrade(first);
            _record(2, abi.encode(5000, 2, 4000, 3, 99));
            _record(3, abi.encode(7000, 1, 1000, 0, 10));
        }
    }

    function test_aRecordedPhase_endsWithItsLastRound() public {
        first.updateRoundData(2, 11, 2000, 0);
        _upgrade(second);
        _record(1, abi.encode(1500, 0, 0, 1, 0));
        _record(2, abi.encode(5000, 1, 1000, 0, 20));
        _assertAt(4999, PHASE_1 | 1, 1000);
    }

    function test_sight_givesThePhaseAndTheTime_orNothingWithoutAWholeReply() public {
        _upgrade(second);
        assertEq(abi.encode(history.sight(proxy)), abi.encode(2, NOW));

        bytes memory query = abi.encodeCall(proxy.latestRound, ());
        vm.mockCall(address(proxy), query, abi.encode(PHASE_2, 0));
        assertEq(abi.encode(history.sight(proxy)), abi.encode(0, 0));
        vm.mockCallRevert(address(proxy), query, abi.encode(PHASE_2));
        assertEq(abi.encode(history.sight(proxy)), abi.encode(0, 0));
    }

    function test_recordOf_isExactOnlyWithAWholeRecord_orBeforeAnyUpgrade() public {
        bytes memory record = abi.encode(1, 2, 3, 4, 5);
        bytes memory empty = new bytes(160);
        _assertRecord(1, empty, true);
        for (uint16 phase; phase <= 2; ++phase) {
            _record(phase, record);
        }
        _assertRecord(0, empty, true);
        _assertRecord(1, abi.encode(0, 2, 3, 4, 5), true);
        _assertRecord(2, record, true);

        _record(2, abi.encode(1, 2, 3, 4, 5, 6));
        _assertRecord(2, empty, false);
        vm.mockCallRevert(address(proxy), abi.encodeCall(IPhaseRecords.getPhase, 2), record);
        _assertRecord(2, empty, false);
    }

    function test_recordOf_startsOnlyLaterPhasesAtASighting() public {
        sighting = Sighting({phase: 2, time: 7});
        _assertRecord(2, new bytes(160), false);
        _assertRecord(3, abi.encode(7, 0, 0, 0, 0), false);
        sighting.phase = 0;
        _assertRecord(3, new bytes(160), false);
    }

    function _mock(int256 answer) private returns (MockAggregator) {
        return MockAggregator(deployCode("MockAggregator.sol:MockAggregator", abi.encode(8, answer, "")));
    }

    function _silent() private returns (MockAggregator mock) {
        mock = _mock(0);
        mock.updateRoundData(1, 0, 0, 0);
    }

    function _upgrade(MockAggregator next) private {
        proxy.proposeAggregator(address(next));
        proxy.confirmAggregator(address(next));
    }

    /// @dev Has the proxy answer `getPhase`, as ours does.
    function _record(uint16 phase, bytes memory record) private {
        vm.mockCall(address(proxy), abi.encodeCall(IPhaseRecords.getPhase, phase), record);
    }

    function _assertAt(uint256 time, uint80 roundId, uint256 servedFrom) private view {
        (RoundData memory round, uint256 from) = history.roundAt(proxy, time, maxAge, sighting);
        assertEq(round.roundId, roundId);
        assertEq(from, servedFrom);
    }

    function _assertRecord(uint256 phase, bytes memory expected, bool expectedExact) private view {
        (PhaseRecord memory record, bool isExact) = history.recordOf(proxy, phase, sighting);
        assertEq(abi.encode(record), expected);
        assertEq(isExact, expectedExact);
    }

    function _expectDoubt(uint256 time, uint256 phase) private {
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.TimeInDoubt.selector, time, phase));
        history.roundAt(proxy, time, maxAge, sighting);
    }

    function _expectNoPrice(uint256 time) private {
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.NoPriceAt.selector, time));
        history.roundAt(proxy, time, maxAge, sighting);
    }
}
