// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedCalls} from "../libraries/FeedCalls.sol";
import {FeedConfig, PriceConverter} from "../libraries/PriceConverter.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";

/// @title FeedReader
/// @notice Stores a feed and its limits as immutables. Inherit it, and pass `getFeedConfig()` to `PriceConverter`.
abstract contract FeedReader {
    AggregatorV3Interface private immutable FEED;
    uint256 private immutable MAX_AGE;
    uint256 private immutable MIN_ANSWER;
    uint256 private immutable MAX_ANSWER;
    AggregatorV3Interface private immutable SEQUENCER_FEED;
    uint256 private immutable GRACE_PERIOD;
    /// @dev The feed's decimals at deployment, in which the bounds were written.
    uint8 private immutable BOUNDS_DECIMALS;

    constructor(FeedConfig memory config) {
        PriceConverter.validate(config);

        FEED = config.feed;
        MAX_AGE = config.maxAge;
        MIN_ANSWER = config.minAnswer;
        MAX_ANSWER = config.maxAnswer;
        SEQUENCER_FEED = config.sequencerFeed;
        GRACE_PERIOD = config.gracePeriod;
        BOUNDS_DECIMALS = PriceConverter.getDecimals(config.feed);
    }

    /// @notice The feed and the limits on its answers. The bounds are rescaled to the feed's current decimals, so they
    /// stay correct when a proxy moves to an aggregator with different decimals. Don't store the result.
    function getFeedConfig() public view virtual returns (FeedConfig memory config) {
        if (MIN_ANSWER == 0 && MAX_ANSWER == 0) return _deployedFeedConfig();
        // The settings stay readable when the feed is dead.
        return _feedConfigIn(FeedCalls.decimalsOr(FEED, BOUNDS_DECIMALS));
    }

    /// @notice The feed's address.
    function getPriceFeed() public view returns (AggregatorV3Interface) {
        return FEED;
    }

    /// @dev The settings that were passed to the constructor.
    function _deployedFeedConfig() internal view returns (FeedConfig memory) {
        return _feedConfigIn(BOUNDS_DECIMALS);
    }

    /// @dev `getFeedConfig` for a caller that has read the feed's decimals already.
    function _feedConfigIn(uint8 decimals) internal view returns (FeedConfig memory config) {
        config.feed = FEED;
        config.maxAge = MAX_AGE;
        config.minAnswer = MIN_ANSWER;
        config.maxAnswer = MAX_ANSWER;
        config.sequencerFeed = SEQUENCER_FEED;
        config.gracePeriod = GRACE_PERIOD;
        if (decimals == BOUNDS_DECIMALS) return config;

        // The bounds cannot be rescaled to this many decimals, so reject every answer.
        if (decimals > PriceConverter.MAX_DECIMALS) config.minAnswer = type(uint256).max;
        else PriceConverter.rescaleBounds(config, BOUNDS_DECIMALS, decimals);
    }
}
