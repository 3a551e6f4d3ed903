// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {Test} from "forge-std/Test.sol";

/// @notice A healthy $2,000 feed and a sequencer that has long been up, with every check switched on.
abstract contract FeedTest is Test {
    uint256 internal constant START = 1_800_000_000;
    uint256 internal constant MAX_AGE = 1 hours;
    uint256 internal constant GRACE_PERIOD = 30 minutes;
    uint256 internal constant MIN_ANSWER = 100e8;
    uint256 internal constant MAX_ANSWER = 100_000e8;
    uint256 internal constant MINIMUM_USD = 5e18;
    uint256 internal constant FAULT_COUNT = 12;

    MockAggregator internal feed;
    MockAggregator internal sequencer;
    FeedConfig internal config;

    function setUp() public virtual {
        vm.warp(START);
        feed = new MockAggregator(8, 2000e8, "ETH / USD");
        sequencer = new MockAggregator(0, 0, "L2 Sequencer Uptime Status Feed");
        sequencer.setSequencerUp(30 days);
        config = FeedConfig({
            feed: feed,
            maxAge: MAX_AGE,
            minAnswer: MIN_ANSWER,
            maxAnswer: MAX_ANSWER,
            sequencerFeed: sequencer,
            gracePeriod: GRACE_PERIOD
        });
    }

    /// @dev Causes one of the `FAULT_COUNT` faults with one call, and returns the error that it must give.
    function _injectFault(uint256 fault) internal returns (bytes memory) {
        uint256 round = feed.latestRound();
        if (fault == 0) {
            feed.setZeroAnswer();
            return abi.encodeWithSelector(PriceConverter.AnswerNotPositive.selector, 0);
        } else if (fault == 1) {
            feed.setNegativeAnswer();
            return abi.encodeWithSelector(PriceConverter.AnswerNotPositive.selector, -2000e8);
        } else if (fault == 2) {
            feed.setUnfinishedRound();
            return abi.encodeWithSelector(PriceConverter.RoundNotFinished.selector, round + 1);
        } else if (fault == 3) {
            feed.setFutureTimestamp(1);
            return abi.encodeWithSelector(PriceConverter.TimestampInFuture.selector, START + 1, START);
        } else if (fault == 4) {
            feed.setStale(MAX_AGE + 1);
            return abi.encodeWithSelector(PriceConverter.StalePrice.selector, MAX_AGE + 1, MAX_AGE);
        } else if (fault == 5) {
            feed.setCarriedOver();
            return abi.encodeWithSelector(PriceConverter.AnswerCarriedOver.selector, round + 1, round);
        } else if (fault == 6) {
            feed.setMockPrice(100e8);
            return abi.encodeWithSelector(PriceConverter.AnswerOutOfBounds.selector, 100e8, MIN_ANSWER, MAX_ANSWER);
        } else if (fault == 7) {
            feed.setMockPrice(100_000e8);
            return abi.encodeWithSelector(PriceConverter.AnswerOutOfBounds.selector, 100_000e8, MIN_ANSWER, MAX_ANSWER);
        } else if (fault == 8) {
            sequencer.setSequencerDown();
            return abi.encodeWithSelector(PriceConverter.SequencerDown.selector, START);
        } else if (fault == 9) {
            sequencer.setSequencerUp(GRACE_PERIOD);
            return abi.encodeWithSelector(PriceConverter.SequencerInGracePeriod.selector, GRACE_PERIOD, GRACE_PERIOD);
        } else if (fault == 10) {
            sequencer.setSequencerNotStarted();
            return abi.encodeWithSelector(PriceConverter.SequencerNotStarted.selector, sequencer);
        }
        feed.setReverting();
        return abi.encodeWithSelector(MockAggregator.FeedReverted.selector);
    }

    /// @dev Makes each call under each fault in turn, and expects that fault's own error.
    function _assertRefusesEveryFault(address target, bytes memory data, uint256 value) internal {
        uint256 healthy = vm.snapshotState();
        for (uint256 fault; fault < FAULT_COUNT; ++fault) {
            bytes memory expected = _injectFault(fault);
            (bool success, bytes memory reply) = target.call{value: value}(data);
            assertFalse(success, string.concat("accepted fault ", vm.toString(fault)));
            assertEq(reply, expected);
            vm.revertToState(healthy);
        }
    }
}
