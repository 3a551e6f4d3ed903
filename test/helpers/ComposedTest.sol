// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ComposedFeed} from "../../src/feeds/ComposedFeed.sol";
import {Leg} from "../../src/libraries/Legs.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {FeedTest} from "./FeedTest.sol";

/// @notice cbETH/ETH at 1.1, with 18 decimals, times the $2,000 feed.
abstract contract ComposedTest is FeedTest {
    MockAggregator internal rate;
    Leg[] internal legs;

    function setUp() public virtual override {
        super.setUp();
        rate = new MockAggregator(18, 1.1e18, "cbETH / ETH");
        legs.push(_legOn(address(rate), 1 days));
        legs.push(_legOn(address(feed), 1 hours));
        (legs[1].minAnswer, legs[1].maxAnswer) = (MIN_ANSWER, MAX_ANSWER);
    }

    /// @dev A failed creation would end the test that expects it.
    function compose(uint8 decimals) external {
        _compose(decimals);
    }

    function _expectRefusal(bytes memory reason) internal {
        vm.expectRevert(reason);
        this.compose(8);
    }

    function _compose() internal returns (ComposedFeed) {
        return _compose(8);
    }

    function _compose(uint8 decimals) internal returns (ComposedFeed) {
        return new ComposedFeed(legs, sequencer, GRACE_PERIOD, decimals, "cbETH / USD");
    }

    function _legOn(address source, uint32 maxAge) internal pure returns (Leg memory leg) {
        (leg.source, leg.maxAge) = (source, maxAge);
    }
}
