// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedConfig, PriceConverter} from "../libraries/PriceConverter.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";

/// @title FeedReader
/// @notice Pins a feed and its limits at deployment. Inherit it, and pass `getFeedConfig()` to `PriceConverter`.
abstract contract FeedReader {
    AggregatorV3Interface private immutable FEED;
    uint256 private immutable MAX_AGE;
    uint256 private immutable MIN_ANSWER;
    uint256 private immutable MAX_ANSWER;
    AggregatorV3Interface private immutable SEQUENCER_FEED;
    uint256 private immutable GRACE_PERIOD;

    constructor(FeedConfig memory config) {
        PriceConverter.validate(config);

        FEED = config.feed;
        MAX_AGE = config.maxAge;
        MIN_ANSWER = config.minAnswer;
        MAX_ANSWER = config.maxAnswer;
        SEQUENCER_FEED = config.sequencerFeed;
        GRACE_PERIOD = config.gracePeriod;
    }

    /// @notice The feed, and the limits that its answers are held to.
    function getFeedConfig() public view returns (FeedConfig memory config) {
        config.feed = FEED;
        config.maxAge = MAX_AGE;
        config.minAnswer = MIN_ANSWER;
        config.maxAnswer = MAX_ANSWER;
        config.sequencerFeed = SEQUENCER_FEED;
        config.gracePeriod = GRACE_PERIOD;
    }

    /// @notice The feed's address.
    function getPriceFeed() public view returns (AggregatorV3Interface) {
        return FEED;
    }
}
