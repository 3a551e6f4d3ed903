// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedCalls} from "./FeedCalls.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @notice A feed, and the limits within which its answers are trusted.
/// @param feed The price feed. Use the proxy's address, not the aggregator's.
/// @param maxAge The maximum age of an answer, in seconds: the feed's heartbeat plus a margin.
/// @param minAnswer Answers at or below this are rejected, in the feed's own decimals.
/// @param maxAnswer Answers at or above this are rejected, in the feed's own decimals. Zero sets no limit.
/// @param sequencerFeed An L2's sequencer uptime feed, or the zero address on a chain that has none.
/// @param gracePeriod How many seconds prices are still rejected after the sequencer comes back up.
struct FeedConfig {
    AggregatorV3Interface feed;
    uint256 maxAge;
    uint256 minAnswer;
    uint256 maxAnswer;
    AggregatorV3Interface sequencerFeed;
    uint256 gracePeriod;
}

/// @title PriceConverter
/// @notice Reads a price only when it can be trusted, and converts amounts with it.
/// @dev Prices and USD amounts have 18 decimals, whatever the feed has. The feed's decimals are read with each price,
/// because a proxy can move to an aggregator with different decimals. A feed's own revert bubbles up unchanged.
library PriceConverter {
    uint8 internal constant MAX_DECIMALS = 36;

    error FeedHasNoCode(address feed);
    error MaxAgeIsZero();
    error InvalidBounds(uint256 minAnswer, uint256 maxAnswer);
    error UnsupportedDecimals(uint8 decimals, uint8 maxDecimals);

    error SequencerNotStarted(address sequencerFeed);
    error SequencerDown(uint256 since);
    error SequencerInGracePeriod(uint256 upFor, uint256 gracePeriod);
    error RoundNotFinished(uint80 roundId);
    error AnswerNotPositive(int256 answer);
    error TimestampInFuture(uint256 updatedAt, uint256 blockTimestamp);
    error StalePrice(uint256 age, uint256 maxAge);
    error AnswerCarriedOver(uint80 roundId, uint80 answeredInRound);
    error AnswerOutOfBounds(uint256 answer, uint256 minAnswer, uint256 maxAnswer);
    error PriceRoundsToZero();

    /// @notice A config with no bounds and no sequencer feed.
    function withMaxAge(AggregatorV3Interface feed, uint256 maxAge) internal pure returns (FeedConfig memory config) {
        config.feed = feed;
        config.maxAge = maxAge;
    }

    /// @notice Reverts on settings that can never give a price. Call it once, such as in a constructor.
    /// @dev It reads no price, so it accepts a feed that has no round yet.
    function validate(FeedConfig memory config) internal view {
        if (address(config.feed).code.length == 0) revert FeedHasNoCode(address(config.feed));
        if (config.maxAge == 0) revert MaxAgeIsZero();
        if (config.maxAnswer != 0 && config.maxAnswer - 1 <= config.minAnswer) {
            revert InvalidBounds(config.minAnswer, config.maxAnswer);
        }
        address sequencerFeed = address(config.sequencerFeed);
        if (sequencerFeed != address(0) && sequencerFeed.code.length == 0) revert FeedHasNoCode(sequencerFeed);
        getDecimals(config.feed);
    }

    /// @notice The price with 18 decimals, rounded down.
    function getPrice(FeedConfig memory config) internal view returns (uint256 price) {
        price = getConversionRate(1e18, config);
        if (price == 0) revert PriceRoundsToZero();
    }

    /// @notice What `ethAmount` wei are worth in USD, rounded down.
    function getConversionRate(uint256 ethAmount, FeedConfig memory config) internal view returns (uint256) {
        uint256 answer = getAnswer(config);
        return valueAt(ethAmount, answer, getDecimals(config.feed));
    }

    /// @notice What `amount` is worth at an answer that has been checked, rounded down. `decimals` is 36 at most.
    function valueAt(uint256 amount, uint256 answer, uint8 decimals) internal pure returns (uint256) {
        unchecked {
            uint256 scale = 10 ** decimals;
            // Two 128-bit factors cannot overflow, and a plain product costs less than `mulDiv`.
            return (amount | answer) >> 128 != 0 ? Math.mulDiv(amount, answer, scale) : amount * answer / scale;
        }
    }

    /// @notice `usdAmount` in wei, rounded up. Use it for what someone must pay.
    function toEthUp(uint256 usdAmount, FeedConfig memory config) internal view returns (uint256) {
        uint256 answer = getAnswer(config);
        return Math.mulDiv(usdAmount, _scaleOf(config.feed), answer, Math.Rounding.Ceil);
    }

    /// @notice `usdAmount` in wei, rounded down. Use it for what you pay out.
    function toEthDown(uint256 usdAmount, FeedConfig memory config) internal view returns (uint256) {
        uint256 answer = getAnswer(config);
        return Math.mulDiv(usdAmount, _scaleOf(config.feed), answer);
    }

    /// @notice The price of one asset in another, with 18 decimals, rounded down: BTC/USD and ETH/USD give BTC/ETH.
    /// @dev Both feeds must quote in the same currency. Each is checked against its own limits.
    function getCrossRate(FeedConfig memory base, FeedConfig memory quote) internal view returns (uint256 rate) {
        uint256 baseAnswer = getAnswer(base);
        uint256 quoteAnswer = getAnswer(quote);
        uint256 baseScale = _scaleOf(base.feed);
        uint256 targetScale = _scaleOf(quote.feed) * 1e18;

        // The scales are powers of ten, so one divides the other and the rate is rounded only once.
        rate = targetScale >= baseScale
            ? Math.mulDiv(baseAnswer, targetScale / baseScale, quoteAnswer)
            : baseAnswer / quoteAnswer / (baseScale / targetScale);
        if (rate == 0) revert PriceRoundsToZero();
    }

    /// @notice The latest answer in the feed's own decimals, once it has passed every check.
    function getAnswer(FeedConfig memory config) internal view returns (uint256) {
        checkSequencer(config);
        (uint80 roundId, int256 answer,, uint256 updatedAt, uint80 answeredInRound) =
            FeedCalls.latestRoundData(config.feed);
        return checkRound(config, roundId, answer, updatedAt, answeredInRound);
    }

    /// @notice Validates a round that the caller has already read, and returns its answer.
    function checkRound(
        FeedConfig memory config,
        uint80 roundId,
        int256 answer,
        uint256 updatedAt,
        uint80 answeredInRound
    ) internal view returns (uint256 checked) {
        if (updatedAt == 0) revert RoundNotFinished(roundId);
        if (answer <= 0) revert AnswerNotPositive(answer);
        if (updatedAt > block.timestamp) revert TimestampInFuture(updatedAt, block.timestamp);
        unchecked {
            uint256 age = block.timestamp - updatedAt;
            if (age > config.maxAge) revert StalePrice(age, config.maxAge);
        }
        if (answeredInRound < roundId) revert AnswerCarriedOver(roundId, answeredInRound);

        // forge-lint: disable-next-line(unsafe-typecast)
        checked = uint256(answer);
        // An aggregator cannot report past its bounds, so an answer at a bound may hide a price beyond it.
        unchecked {
            // A `maxAnswer` of zero wraps around, and so sets no limit.
            if (checked <= config.minAnswer || checked > config.maxAnswer - 1) {
                revert AnswerOutOfBounds(checked, config.minAnswer, config.maxAnswer);
            }
        }
    }

    /// @notice Reverts unless the L2's sequencer has been up for longer than the grace period.
    /// @dev An uptime feed is written only when the status changes, so its age is not checked.
    function checkSequencer(FeedConfig memory config) internal view {
        AggregatorV3Interface sequencerFeed = config.sequencerFeed;
        if (address(sequencerFeed) == address(0)) return;

        (, int256 status, uint256 since,,) = FeedCalls.latestRoundData(sequencerFeed);
        if (since == 0) revert SequencerNotStarted(address(sequencerFeed));
        if (status != 0) revert SequencerDown(since);
        unchecked {
            uint256 upFor = since < block.timestamp ? block.timestamp - since : 0;
            if (upFor <= config.gracePeriod) revert SequencerInGracePeriod(upFor, config.gracePeriod);
        }
    }

    /// @notice The feed's decimals, which must be 36 at most.
    function getDecimals(AggregatorV3Interface feed) internal view returns (uint8 decimals) {
        decimals = FeedCalls.decimals(feed);
        if (decimals > MAX_DECIMALS) revert UnsupportedDecimals(decimals, MAX_DECIMALS);
    }

    /// @notice The feed's version, which changes when its aggregator is upgraded.
    function getVersion(AggregatorV3Interface feed) internal view returns (uint256) {
        return feed.version();
    }

    /// @notice Converts an answer from `from` to `to` decimals, rounded toward zero. Both must be 36 at most.
    function rescale(int256 answer, uint8 from, uint8 to) internal pure returns (int256) {
        return to >= from ? answer * int256(10) ** (to - from) : answer / int256(10) ** (from - to);
    }

    /// @notice Converts the config's bounds from `from` to `to` decimals, so that they reject the same prices.
    /// `FeedReader` does this for you. Both must be 36 at most.
    function rescaleBounds(FeedConfig memory config, uint8 from, uint8 to) internal pure {
        if (to >= from) {
            uint256 factor = 10 ** (to - from);
            config.minAnswer = _cappedProduct(config.minAnswer, factor);
            config.maxAnswer = _cappedProduct(config.maxAnswer, factor);
        } else {
            uint256 divisor = 10 ** (from - to);
            config.minAnswer /= divisor;
            config.maxAnswer = Math.ceilDiv(config.maxAnswer, divisor);
        }
    }

    /// @dev `Math.saturatingMul` would need OpenZeppelin 5.3.
    function _cappedProduct(uint256 a, uint256 b) private pure returns (uint256) {
        (bool fits, uint256 product) = Math.tryMul(a, b);
        return fits ? product : type(uint256).max;
    }

    function _scaleOf(AggregatorV3Interface feed) private view returns (uint256) {
        uint8 decimals = getDecimals(feed);
        unchecked {
            return 10 ** decimals;
        }
    }
}
