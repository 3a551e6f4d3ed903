// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Owned} from "../feeds/Owned.sol";
import {RoundData} from "../interfaces/RoundData.sol";
import {PhaseTimes, Sighting} from "../libraries/PhaseTimes.sol";
import {FeedConfig, PriceConverter} from "../libraries/PriceConverter.sol";
import {RoundHistory} from "../libraries/RoundHistory.sol";
import {PriceConsumer} from "./PriceConsumer.sol";
import {AggregatorV2V3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV2V3Interface.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

interface IRequestable {
    function requestNewRound() external returns (uint80);
}

interface IAggregatorHolder {
    function aggregator() external view returns (address);
}

/// @title FluxConsumer
/// @notice Reads the rounds and past prices of a Flux-style feed, directly or through a proxy, and requests new rounds.
/// @dev Answers have `getDecimals()` decimals in every phase. Integration note: another submission replaces the latest
/// round's answer and time, so a past price is final only once a later round has an answer.
contract FluxConsumer is PriceConsumer, Owned {
    using RoundHistory for RoundHistory.Cursor;

    /// @param carriedOver Whether the round timed out, and repeats the answer of `answeredInRound`.
    /// @param answeredAt When that answer was computed. Chainlink's aggregator gives a carried-over round a later
    /// `updatedAt`.
    struct Round {
        uint80 roundId;
        int256 answer;
        uint256 startedAt;
        uint256 updatedAt;
        uint80 answeredInRound;
        bool carriedOver;
        uint256 answeredAt;
    }

    /// @dev The proxy's phase at deployment. It helps to date the phases of a proxy that does not record its upgrades.
    uint256 private immutable FIRST_PHASE;
    uint256 private immutable DEPLOYED_AT;

    event RoundRequested(uint80 indexed roundId, address indexed aggregator);

    error TimeNotReached(uint256 time, uint256 blockTimestamp);
    error EmptyPeriod(uint256 from, uint256 to);

    constructor(FeedConfig memory config) PriceConsumer(config) {
        Sighting memory sighting = PhaseTimes.sight(AggregatorV2V3Interface(address(config.feed)));
        (FIRST_PHASE, DEPLOYED_AT) = (sighting.phase, sighting.time);
    }

    /// @notice Requests a new round, and returns its id as the feed will report it.
    /// @dev Each round is paid from the feed's funds, so only the owner may call this. The owner of `getAggregator()`
    /// must have made this contract a requester.
    function requestNewRound() external onlyOwner returns (uint80 roundId) {
        address aggregator = getAggregator();
        uint256 prefix = _feed().latestRound() >> 64 << 64;

        roundId = SafeCast.toUint80(prefix | IRequestable(aggregator).requestNewRound());

        emit RoundRequested(roundId, aggregator);
    }

    /// @notice The latest round, unchecked. Use `getLatestPrice` for a price to act on.
    function getLatestRound() external view returns (Round memory) {
        return getRound(SafeCast.toUint80(_feed().latestRound()));
    }

    /// @notice The price at `time`, and the round that it came from. Its age is measured at `time`.
    function getPriceAt(uint256 time) external view returns (int256 answer, uint80 roundId) {
        FeedConfig memory config = _configForHistory(time);

        RoundData memory round = _seek(time).stepBackTo(time);
        _check(config, round, time);
        return (round.answer, round.roundId);
    }

    /// @notice The mean of `getPriceAt` over the seconds `from <= t < to`, rounded down.
    /// @dev Reverts if any second of the period has no valid price.
    function getTimeWeightedPrice(uint256 from, uint256 to) external view returns (int256) {
        if (from >= to) revert EmptyPeriod(from, to);
        FeedConfig memory config = _configForHistory(to);

        RoundHistory.Cursor memory cursor = _seek(to - 1);
        uint256 sum;
        for (uint256 end = to; end > from;) {
            RoundData memory round = cursor.stepBackTo(end - 1);
            uint256 start = Math.max(cursor.servedFrom, from);
            sum += _check(config, round, end - 1) * (end - start);
            end = start;
        }
        return SafeCast.toInt256(sum / (to - from));
    }

    /// @notice A round, unchecked. Reverts with `NoDataPresent` if the round has no answer yet.
    function getRound(uint80 roundId) public view returns (Round memory) {
        RoundData memory round = RoundHistory.read(_feed(), roundId);
        bool carriedOver = round.answeredInRound < roundId;
        return Round({
            roundId: roundId,
            answer: round.answer,
            startedAt: round.startedAt,
            updatedAt: round.updatedAt,
            answeredInRound: round.answeredInRound,
            carriedOver: carriedOver,
            answeredAt: carriedOver ? _feed().getTimestamp(round.answeredInRound) : round.updatedAt
        });
    }

    /// @notice The contract that the oracles submit to: the feed itself, or its aggregator if the feed is a proxy.
    function getAggregator() public view returns (address) {
        address feed = address(_feed());
        return _feed().latestRound() > type(uint64).max ? IAggregatorHolder(feed).aggregator() : feed;
    }

    function _seek(uint256 time) private view returns (RoundHistory.Cursor memory) {
        Sighting memory sighting = Sighting({phase: FIRST_PHASE, time: DEPLOYED_AT});
        return RoundHistory.seek(_feed(), time, _deployedFeedConfig().maxAge, sighting);
    }

    function _configForHistory(uint256 time) private view returns (FeedConfig memory config) {
        if (time > block.timestamp) revert TimeNotReached(time, block.timestamp);
        config = getFeedConfig();
        PriceConverter.checkSequencer(config);
        // `_check` measures age from the time that was asked for.
        config.maxAge = type(uint256).max;
    }

    function _check(FeedConfig memory config, RoundData memory round, uint256 time)
        private
        view
        returns (uint256 answer)
    {
        answer = PriceConverter.checkRound(config, round.roundId, round.answer, round.updatedAt, round.answeredInRound);
        uint256 maxAge = _deployedFeedConfig().maxAge;
        if (time - round.updatedAt > maxAge) revert PriceConverter.StalePrice(time - round.updatedAt, maxAge);
    }

    function _feed() private view returns (AggregatorV2V3Interface) {
        return AggregatorV2V3Interface(address(getPriceFeed()));
    }
}
