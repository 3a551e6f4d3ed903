// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Fraction, Fractions} from "../libraries/Fractions.sol";
import {Leg, Legs} from "../libraries/Legs.sol";
import {FeedConfig, PriceConverter} from "../libraries/PriceConverter.sol";
import {AggregatorV2V3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV2V3Interface.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

/// @title ComposedFeed
/// @notice A feed whose price is the product or quotient of up to three feeds or ERC-4626 rates, such as cbETH/ETH times
/// ETH/USD. It reverts unless every leg passes its own checks. It has no owner.
/// @dev Integration note: `updatedAt` is the oldest leg's, so a consumer's maximum age must cover the slowest leg. The
/// contract cannot know the legs' units, and keeps no past rounds.
contract ComposedFeed is AggregatorV2V3Interface {
    using Fractions for Fraction;

    uint256 private constant MAX_LEGS = 3;

    // forge-lint: disable-next-line(screaming-snake-case-const)
    string public constant typeAndVersion = "Feedwright ComposedFeed 1.0.0";

    /// @notice An L2's sequencer uptime feed, or the zero address.
    AggregatorV3Interface public immutable SEQUENCER_FEED;
    /// @notice How many seconds prices are still rejected after the sequencer comes back up.
    uint256 public immutable GRACE_PERIOD;
    /// @notice The time from which the legs' upper bounds grow.
    uint256 public immutable DEPLOYED_AT = block.timestamp;

    uint8 private immutable DECIMALS;
    uint256 private immutable LEG_COUNT;
    bytes32 private immutable LEG_0;
    uint256 private immutable MIN_ANSWER_0;
    uint256 private immutable MAX_ANSWER_0;
    bytes32 private immutable LEG_1;
    uint256 private immutable MIN_ANSWER_1;
    uint256 private immutable MAX_ANSWER_1;
    bytes32 private immutable LEG_2;
    uint256 private immutable MIN_ANSWER_2;
    uint256 private immutable MAX_ANSWER_2;

    /// @notice The pair, such as "cbETH / USD".
    string public description;

    error InvalidLegCount(uint256 count, uint256 maxCount);
    error SameLegTwice(address source);
    error NoLegAtIndex(uint256 index, uint256 legCount);
    error NoPastRounds();

    constructor(
        Leg[] memory legs,
        AggregatorV3Interface sequencerFeed,
        uint256 gracePeriod,
        uint8 decimals_,
        string memory description_
    ) {
        if (legs.length == 0 || legs.length > MAX_LEGS) revert InvalidLegCount(legs.length, MAX_LEGS);
        if (decimals_ > PriceConverter.MAX_DECIMALS) {
            revert PriceConverter.UnsupportedDecimals(decimals_, PriceConverter.MAX_DECIMALS);
        }
        if (address(sequencerFeed) != address(0) && address(sequencerFeed).code.length == 0) {
            revert PriceConverter.FeedHasNoCode(address(sequencerFeed));
        }

        (LEG_0, MIN_ANSWER_0, MAX_ANSWER_0) = _validate(legs, 0);
        (LEG_1, MIN_ANSWER_1, MAX_ANSWER_1) = _validate(legs, 1);
        (LEG_2, MIN_ANSWER_2, MAX_ANSWER_2) = _validate(legs, 2);
        LEG_COUNT = legs.length;
        SEQUENCER_FEED = sequencerFeed;
        GRACE_PERIOD = gracePeriod;
        DECIMALS = decimals_;
        description = description_;
    }

    /// @notice The price, rounded down once. The round's id is the newest leg's time, so it rises as any leg updates.
    function latestRoundData() external view returns (uint80, int256, uint256, uint256, uint80) {
        (uint80 roundId, int256 answer, uint256 updatedAt) = _latest();
        return (roundId, answer, updatedAt, updatedAt, roundId);
    }

    function latestAnswer() external view returns (int256 answer) {
        (, answer,) = _latest();
    }

    function latestTimestamp() external view returns (uint256 updatedAt) {
        (,, updatedAt) = _latest();
    }

    function latestRound() external view returns (uint256 roundId) {
        (roundId,,) = _latest();
    }

    /// @notice The latest round, if `roundId` is its id. Reverts for any other.
    function getRoundData(uint80 roundId) external view returns (uint80, int256, uint256, uint256, uint80) {
        (uint80 latestId, int256 answer, uint256 updatedAt) = _latest();
        if (roundId != latestId) revert NoPastRounds();
        return (roundId, answer, updatedAt, updatedAt, roundId);
    }

    /// @notice Always reverts, like `getTimestamp`.
    function getAnswer(uint256) external pure returns (int256) {
        revert NoPastRounds();
    }

    /// @notice Always reverts. A search of the past would take today's price to have held since the oldest leg's time.
    function getTimestamp(uint256) external pure returns (uint256) {
        revert NoPastRounds();
    }

    function decimals() external view returns (uint8) {
        return DECIMALS;
    }

    function version() external pure returns (uint256) {
        return 1;
    }

    /// @notice The legs as they were given, and the decimals in which each one's bounds were written.
    function getLegs() external view returns (Leg[] memory legs, uint8[] memory boundsDecimals) {
        legs = new Leg[](LEG_COUNT);
        boundsDecimals = new uint8[](legs.length);
        for (uint256 i; i < legs.length; ++i) {
            (legs[i], boundsDecimals[i]) = _legAt(i);
            if (legs[i].isVault) boundsDecimals[i] = Legs.RATE_DECIMALS;
        }
    }

    /// @notice One leg's answer, for monitoring. Reverts with the error for which that leg stops the feed.
    /// @dev Don't act on this price: it is not checked against the sequencer.
    function probeLeg(uint256 index) external view returns (uint256 answer, uint8 legDecimals, uint256 updatedAt) {
        if (index >= LEG_COUNT) revert NoLegAtIndex(index, LEG_COUNT);
        (Leg memory leg, uint8 scale) = _legAt(index);
        return Legs.read(leg, scale, block.timestamp - DEPLOYED_AT);
    }

    function _latest() private view returns (uint80 roundId, int256 price, uint256 oldest) {
        FeedConfig memory sequencer;
        (sequencer.sequencerFeed, sequencer.gracePeriod) = (SEQUENCER_FEED, GRACE_PERIOD);
        PriceConverter.checkSequencer(sequencer);

        Fraction memory fraction = Fractions.one(DECIMALS);
        uint256 newest;
        oldest = block.timestamp;
        for (uint256 i; i < LEG_COUNT; ++i) {
            (Leg memory leg, uint8 scale) = _legAt(i);
            (uint256 answer, uint8 legDecimals, uint256 time) = Legs.read(leg, scale, block.timestamp - DEPLOYED_AT);
            if (leg.divides) fraction.divide(answer, legDecimals);
            else fraction.multiply(answer, legDecimals);
            (oldest, newest) = (Math.min(oldest, time), Math.max(newest, time));
        }

        price = SafeCast.toInt256(fraction.roundDown());
        if (price == 0) revert PriceConverter.PriceRoundsToZero();
        // No leg's time is after the block's.
        // forge-lint: disable-next-line(unsafe-typecast)
        roundId = uint80(newest);
    }

    function _legAt(uint256 index) private view returns (Leg memory, uint8 scale) {
        if (index == 0) return Legs.unpack(LEG_0, MIN_ANSWER_0, MAX_ANSWER_0);
        if (index == 1) return Legs.unpack(LEG_1, MIN_ANSWER_1, MAX_ANSWER_1);
        return Legs.unpack(LEG_2, MIN_ANSWER_2, MAX_ANSWER_2);
    }

    /// @dev Gives the values of a leg's immutables, which are zero where there is no such leg.
    function _validate(Leg[] memory legs, uint256 index) private view returns (bytes32, uint256, uint256) {
        if (index >= legs.length) return (0, 0, 0);
        Leg memory leg = legs[index];
        for (uint256 i; i < index; ++i) {
            if (legs[i].source == leg.source) revert SameLegTwice(leg.source);
        }
        return (Legs.pack(leg, Legs.validate(leg)), leg.minAnswer, leg.maxAnswer);
    }
}
