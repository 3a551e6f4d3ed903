// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {GuardedFeed} from "../../src/feeds/GuardedFeed.sol";
import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {FeedTest} from "./FeedTest.sol";

/// @notice Adds a backup feed to `FeedTest`, and two guards over both feeds. One only falls back. The other also
/// compares the feeds, with a limit of 1%.
abstract contract TwoFeedsTest is FeedTest {
    MockAggregator internal backup;
    FeedConfig internal backupConfig;
    FeedConfig internal none;
    GuardedFeed internal withFallback;
    GuardedFeed internal comparing;

    function _setUpBackup(uint8 decimals, int256 answer, uint256 maxAge, uint256 minAnswer) internal {
        backup = new MockAggregator(decimals, answer, "ETH / USD (backup)");
        backupConfig = PriceConverter.withMaxAge(backup, maxAge);
        backupConfig.minAnswer = minAnswer;
        withFallback = new GuardedFeed(config, backupConfig, 0);
        comparing = new GuardedFeed(config, backupConfig, 100);
    }

    function _assertContradicted(GuardedFeed guard, int256 answer, uint256 time, int256 later, uint256 laterTime)
        internal
    {
        vm.expectRevert(
            abi.encodeWithSelector(GuardedFeed.LaterAnswerDisagrees.selector, answer, time, later, laterTime)
        );
        guard.latestRoundData();
    }
}
