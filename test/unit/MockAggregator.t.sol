// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {PriceConsumer} from "../../src/consumers/PriceConsumer.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {FeedTest} from "../helpers/FeedTest.sol";
import {IReferenceMock, Reference} from "../helpers/Reference.sol";
import {AggregatorInterface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorInterface.sol";

contract MockAggregatorTest is FeedTest {
    function test_keepsHistoryWithRealTimestamps() public {
        skip(60);
        vm.expectEmit(address(feed));
        emit AggregatorInterface.NewRound(2, address(this), START + 60);
        vm.expectEmit(address(feed));
        emit AggregatorInterface.AnswerUpdated(2100e8, 2, START + 60);
        feed.setMockPrice(2100e8);
        skip(60);

        assertEq(_read(address(feed), abi.encodeCall(feed.getRoundData, (1))), abi.encode(1, 2000e8, START, START, 1));
        assertEq(feed.latestTimestamp(), START + 60);
    }

    function test_getRoundData_refusesARoundThatNeverWas() public {
        vm.expectRevert(abi.encodeWithSelector(MockAggregator.NoDataPresent.selector, 2));
        feed.getRoundData(2);
        assertEq(feed.getAnswer(2), 0);
    }

    function testFuzz_readsLikeMockV3Aggregator(uint64 id, int256 answer, uint40 updatedAt, uint40 startedAt) public {
        IReferenceMock theirs = Reference.mockV3Aggregator(8, 2000e8);
        _assertSameReads(theirs, 1);

        theirs.updateRoundData(id, answer, updatedAt, startedAt);
        feed.updateRoundData(id, answer, updatedAt, startedAt);
        _assertSameReads(theirs, id);

        theirs.updateAnswer(~answer);
        feed.updateAnswer(~answer);
        _assertSameReads(theirs, id);
    }

    function test_eachFault_addsItsOwnRound() public {
        skip(60);
        uint256 time = START + 60;
        feed.setUnfinishedRound();
        _assertLatest(2, abi.encode(2, 2000e8, time, 0, 2));
        feed.setFutureTimestamp(5);
        _assertLatest(3, abi.encode(3, 2000e8, time, time + 5, 3));
        feed.setStale(7);
        _assertLatest(4, abi.encode(4, 2000e8, time - 7, time - 7, 4));
        feed.setCarriedOver();
        feed.setCarriedOver();
        _assertLatest(6, abi.encode(6, 2000e8, time, time, 4));
        feed.setSequencerUp(9);
        _assertLatest(7, abi.encode(7, 0, time - 9, time - 9, 7));
        feed.setSequencerDown();
        _assertLatest(8, abi.encode(8, 1, time, time, 8));
        feed.setSequencerNotStarted();
        _assertLatest(9, abi.encode(9, 0, 0, 0, 9));
        feed.updateAnswer(3);
        _assertLatest(10, abi.encode(10, 3, time, time, 10));
        assertEq(feed.getAnswer(10), 3);
    }

    function test_updateRoundData_writesAndEmitsEachField() public {
        vm.expectEmit(address(feed));
        emit AggregatorInterface.NewRound(7, address(this), 5);
        vm.expectEmit(address(feed));
        emit AggregatorInterface.AnswerUpdated(3, 7, 1);
        feed.updateRoundData(7, 3, 1, 5);

        _assertLatest(7, abi.encode(7, 3, 5, 1, 7));
        assertEq(feed.latestTimestamp(), 1);
        assertEq(feed.getTimestamp(7), 1);
        feed.setCarriedOver();
        assertEq(feed.latestRound(), 8);
        assertEq(feed.version(), 0);
    }

    function test_aRoundWithNoAnswerOfItsOwn_emitsNoAnswerUpdated() public {
        vm.recordLogs();
        feed.setUnfinishedRound();
        feed.setCarriedOver();
        assertEq(vm.getRecordedLogs().length, 2);
    }

    function test_setMockPrice_endsEveryFault() public {
        PriceConsumer consumer = new PriceConsumer(config);
        for (uint256 fault; fault < FAULT_COUNT; ++fault) {
            _injectFault(fault);
            feed.setMockPrice(2000e8);
            sequencer.setSequencerUp(1 days);
            assertEq(consumer.getLatestPrice(), 2000e8);
        }
    }

    function test_setReverting_stopsEveryReadOfARound() public {
        feed.setReverting();
        bytes[7] memory reads = _roundReads(1);
        for (uint256 i; i < reads.length; ++i) {
            (bool success, bytes memory reply) = address(feed).staticcall(reads[i]);
            assertFalse(success);
            assertEq(reply, abi.encodeWithSelector(MockAggregator.FeedReverted.selector));
        }
    }

    function test_setNegativeAnswer_isNegativeWhateverCameBefore() public {
        feed.setZeroAnswer();
        feed.setNegativeAnswer();
        assertEq(feed.latestAnswer(), -1);
        feed.setNegativeAnswer();
        assertEq(feed.latestAnswer(), -1);
    }

    function test_setStale_refusesAnAgeThatTheChainHasNotReached() public {
        vm.expectRevert(abi.encodeWithSelector(MockAggregator.AgeBeforeTimeZero.selector, START, START));
        feed.setStale(START);
        vm.expectRevert(abi.encodeWithSelector(MockAggregator.AgeBeforeTimeZero.selector, START + 1, START));
        feed.setStale(START + 1);
        feed.setStale(START - 1);
        assertEq(feed.latestTimestamp(), 1);
    }

    function _assertLatest(uint80 id, bytes memory round) private view {
        assertEq(_read(address(feed), abi.encodeCall(feed.latestRoundData, ())), round);
        assertEq(_read(address(feed), abi.encodeCall(feed.getRoundData, (id))), round);
    }

    function _assertSameReads(IReferenceMock theirs, uint80 id) private view {
        bytes[7] memory reads = _roundReads(id);
        for (uint256 i; i < reads.length; ++i) {
            assertEq(_read(address(feed), reads[i]), _read(address(theirs), reads[i]));
        }
        assertEq(feed.version(), theirs.version());
        assertEq(feed.decimals(), theirs.decimals());
    }

    function _roundReads(uint80 id) private view returns (bytes[7] memory) {
        return [
            abi.encodeCall(feed.latestRoundData, ()),
            abi.encodeCall(feed.latestAnswer, ()),
            abi.encodeCall(feed.latestTimestamp, ()),
            abi.encodeCall(feed.latestRound, ()),
            abi.encodeCall(feed.getRoundData, (id)),
            abi.encodeCall(feed.getAnswer, (id)),
            abi.encodeCall(feed.getTimestamp, (id))
        ];
    }

    function _read(address target, bytes memory data) private view returns (bytes memory reply) {
        bool success;
        (success, reply) = target.staticcall(data);
        assertTrue(success);
    }
}
