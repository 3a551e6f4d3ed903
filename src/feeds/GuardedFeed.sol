// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedReader} from "../consumers/FeedReader.sol";
import {RoundData} from "../interfaces/RoundData.sol";
import {FeedCalls} from "../libraries/FeedCalls.sol";
import {LastWord} from "../libraries/LastWord.sol";
import {FeedConfig, PriceConverter} from "../libraries/PriceConverter.sol";
import {IPhasedProxy} from "../libraries/RoundHistory.sol";
import {AggregatorV2V3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV2V3Interface.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

/// @title GuardedFeed
/// @notice Wraps a feed for consumers that check nothing, and reverts on any price that `PriceConverter` would reject.
/// It can fall back to a second feed, and revert when the two disagree. It never serves one feed's price if the other
/// has since reported a very different one. It has no owner.
/// @dev Integration note: the secondary's round ids have their top bit set, so ids decrease when the primary recovers.
contract GuardedFeed is AggregatorV2V3Interface, FeedReader {
    enum Source {
        Primary,
        Secondary
    }

    uint256 private constant BPS = 10_000;
    /// @dev How much the other feed's later answer may differ from the one served, if `MAX_DEVIATION_BPS` is zero.
    uint256 private constant DEFAULT_TOLERANCE_BPS = 500;
    uint80 private constant SECONDARY_BIT = 1 << 79;
    /// @dev The gas limit for reading each of two feeds. A feed that uses it all still leaves gas for the other.
    uint256 private constant FEED_GAS = 500_000;
    /// @dev A call forwards 63/64 of the remaining gas. The 10,000 covers the steps between `gasleft()` and the call.
    uint256 private constant GAS_TO_CALL_FEED = FEED_GAS * 64 / 63 + 10_000;

    // forge-lint: disable-next-line(screaming-snake-case-const)
    string public constant typeAndVersion = "Feedwright GuardedFeed 2.0.0";

    /// @notice How much the feeds may differ, in basis points of the lower answer. If it is zero, the answer to be
    /// served is compared only with a later answer of the other feed, and they may differ by 5%.
    uint256 public immutable MAX_DEVIATION_BPS;

    uint8 private immutable DECIMALS;
    uint8 private immutable SECONDARY_DECIMALS;
    AggregatorV3Interface private immutable SECONDARY_FEED;
    uint256 private immutable SECONDARY_MAX_AGE;
    uint256 private immutable SECONDARY_MIN_ANSWER;
    uint256 private immutable SECONDARY_MAX_ANSWER;
    AggregatorV3Interface private immutable SECONDARY_SEQUENCER_FEED;
    uint256 private immutable SECONDARY_GRACE_PERIOD;

    /// @notice The primary's description at deployment. It is stored here so that it stays readable if the primary
    /// fails.
    string public description;

    error NoSecondaryFeed();
    error SameFeedTwice(address feed);
    error DeviationTooLarge(uint256 maxDeviationBps, uint256 limit);
    error FeedsDisagree(int256 primaryAnswer, int256 secondaryAnswer, uint256 maxDeviationBps);
    error LaterAnswerDisagrees(int256 answer, uint256 updatedAt, int256 laterAnswer, uint256 laterUpdatedAt);
    error BothFeedsFailed(bytes primaryError, bytes secondaryError);
    error TooLittleGasToJudgeFeed(uint256 gasLeft, uint256 gasNeeded);
    error RoundIdTooLarge(uint80 roundId);
    error DecimalsMismatch(address feed, uint8 decimals, uint8 expected);

    /// @param primary The feed to serve, and its limits. Its current decimals become this feed's permanently.
    /// @param secondary The feed to fall back to, with limits in its own decimals. A zero `feed` means none.
    /// @param maxDeviationBps See `MAX_DEVIATION_BPS`. It is 10,000 at most, and needs a secondary.
    constructor(FeedConfig memory primary, FeedConfig memory secondary, uint256 maxDeviationBps) FeedReader(primary) {
        bool hasSecondary = address(secondary.feed) != address(0);
        if (hasSecondary) PriceConverter.validate(secondary);
        else if (maxDeviationBps != 0) revert NoSecondaryFeed();
        if (address(secondary.feed) == address(primary.feed)) revert SameFeedTwice(address(primary.feed));
        if (maxDeviationBps > BPS) revert DeviationTooLarge(maxDeviationBps, BPS);

        MAX_DEVIATION_BPS = maxDeviationBps;
        DECIMALS = PriceConverter.getDecimals(primary.feed);
        SECONDARY_DECIMALS = hasSecondary ? PriceConverter.getDecimals(secondary.feed) : 0;
        SECONDARY_FEED = secondary.feed;
        SECONDARY_MAX_AGE = secondary.maxAge;
        SECONDARY_MIN_ANSWER = secondary.minAnswer;
        SECONDARY_MAX_ANSWER = secondary.maxAnswer;
        SECONDARY_SEQUENCER_FEED = secondary.sequencerFeed;
        SECONDARY_GRACE_PERIOD = secondary.gracePeriod;
        description = primary.feed.description();
    }

    /// @notice The latest round that passes every check. Reverts if there is none.
    function latestRoundData() external view returns (uint80, int256, uint256, uint256, uint80) {
        RoundData memory round = _latest();
        return (round.roundId, round.answer, round.startedAt, round.updatedAt, round.answeredInRound);
    }

    function latestAnswer() external view returns (int256) {
        return _latest().answer;
    }

    function latestTimestamp() external view returns (uint256) {
        return _latest().updatedAt;
    }

    function latestRound() external view returns (uint256) {
        return _latest().roundId;
    }

    /// @notice A past round of the feed that the id belongs to. Age, the sequencer and the other feed are not checked.
    function getRoundData(uint80 roundId) external view returns (uint80, int256, uint256, uint256, uint80) {
        RoundData memory round = _pastRound(roundId);
        return (round.roundId, round.answer, round.startedAt, round.updatedAt, round.answeredInRound);
    }

    /// @notice Like `getRoundData`. Reverts where Chainlink's feeds return zero.
    function getAnswer(uint256 roundId) external view returns (int256) {
        return _pastRound(SafeCast.toUint80(roundId)).answer;
    }

    /// @notice Like `getRoundData`. Reverts where Chainlink's feeds return zero.
    function getTimestamp(uint256 roundId) external view returns (uint256) {
        return _pastRound(SafeCast.toUint80(roundId)).updatedAt;
    }

    /// @notice Constant, whichever feed answers and even if that feed changes its decimals.
    function decimals() external view returns (uint8) {
        return DECIMALS;
    }

    function version() external pure returns (uint256) {
        return 1;
    }

    /// @notice One feed's latest round, for monitoring. Reverts with the error for which that feed would be skipped.
    /// @dev Don't act on this price: it is checked against neither the sequencer nor the other feed.
    function probe(Source source) public view returns (RoundData memory round) {
        FeedConfig memory config = _configOf(source);
        (round.roundId, round.answer, round.startedAt, round.updatedAt, round.answeredInRound) =
            FeedCalls.latestRoundData(config.feed);
        _checkAndConvert(round, source, config, PriceConverter.getDecimals(config.feed));
    }

    /// @notice One feed's last answer and its time, in this feed's decimals, even if it fails the checks. Reverts if
    /// the feed has no readable answer.
    /// @dev It is used to cross-check the other feed. Don't act on this price.
    function lastWord(Source source) external view returns (int256 answer, uint256 time) {
        return LastWord.read(_configOf(source).feed, DECIMALS);
    }

    /// @notice The primary feed and its limits, whose bounds are in `decimals()`.
    function getFeedConfig() public view override returns (FeedConfig memory config) {
        return _deployedFeedConfig();
    }

    /// @notice The secondary feed and its limits. `getFeedConfig` gives the primary's.
    function getSecondaryConfig() public view returns (FeedConfig memory) {
        return FeedConfig({
            feed: SECONDARY_FEED,
            maxAge: SECONDARY_MAX_AGE,
            minAnswer: SECONDARY_MIN_ANSWER,
            maxAnswer: SECONDARY_MAX_ANSWER,
            sequencerFeed: SECONDARY_SEQUENCER_FEED,
            gracePeriod: SECONDARY_GRACE_PERIOD
        });
    }

    function _latest() private view returns (RoundData memory) {
        // A sequencer outage affects both feeds, so it never causes a fallback.
        FeedConfig memory config = getFeedConfig();
        PriceConverter.checkSequencer(config);
        if (!_hasSecondary()) return probe(Source.Primary);
        if (
            address(SECONDARY_SEQUENCER_FEED) != address(config.sequencerFeed)
                || SECONDARY_GRACE_PERIOD > config.gracePeriod
        ) {
            PriceConverter.checkSequencer(getSecondaryConfig());
        }

        (bool primaryIsGood, RoundData memory primary, bytes memory primaryError) = _try(Source.Primary);
        if (primaryIsGood && MAX_DEVIATION_BPS == 0) return _unlessOutdated(primary, Source.Secondary, false);

        (bool secondaryIsGood, RoundData memory secondary, bytes memory secondaryError) = _try(Source.Secondary);
        if (!primaryIsGood && !secondaryIsGood) revert BothFeedsFailed(primaryError, secondaryError);

        if (!primaryIsGood) return _serveWithoutOther(secondary, Source.Primary, primaryError);
        if (!secondaryIsGood) return _serveWithoutOther(primary, Source.Secondary, secondaryError);

        if (_areApart(primary.answer, secondary.answer, MAX_DEVIATION_BPS)) {
            revert FeedsDisagree(primary.answer, secondary.answer, MAX_DEVIATION_BPS);
        }
        return primary;
    }

    function _serveWithoutOther(RoundData memory round, Source failed, bytes memory failure)
        private
        view
        returns (RoundData memory)
    {
        // A feed that failed without revert data gave no answer and may have used up its gas, so don't call it again.
        if (failure.length == 0) return round;

        // Two answers from the same second were compared while both were fresh. If they disagreed, one of them going
        // stale must not let the other through.
        // forge-lint: disable-next-line(unsafe-typecast)
        bytes4 cause = bytes4(failure);
        bool hasAged = cause == PriceConverter.StalePrice.selector || cause == PriceConverter.AnswerCarriedOver.selector;
        return _unlessOutdated(round, failed, hasAged && MAX_DEVIATION_BPS != 0);
    }

    /// @dev Reverts if the other feed has a later answer that is too far from this round's, even if that answer is
    /// stale or out of bounds. The fallback is only for a feed that has stopped reporting.
    function _unlessOutdated(RoundData memory round, Source other, bool countsSameSecond)
        private
        view
        returns (RoundData memory)
    {
        uint256 tolerance = MAX_DEVIATION_BPS == 0 ? DEFAULT_TOLERANCE_BPS : MAX_DEVIATION_BPS;
        uint256 gasBefore = gasleft();
        try this.lastWord{gas: FEED_GAS}(other) returns (int256 answer, uint256 time) {
            bool counts = time > round.updatedAt || (countsSameSecond && time == round.updatedAt);
            if (counts && _areApart(round.answer, answer, tolerance)) {
                revert LaterAnswerDisagrees(round.answer, round.updatedAt, answer, time);
            }
        } catch {
            _checkNotStarved(gasBefore);
        }
        return round;
    }

    function _try(Source source) private view returns (bool good, RoundData memory round, bytes memory failure) {
        uint256 gasBefore = gasleft();
        try this.probe{gas: FEED_GAS}(source) returns (RoundData memory probed) {
            (good, round) = (true, probed);
        } catch (bytes memory reason) {
            _checkNotStarved(gasBefore);
            failure = reason;
        }
    }

    /// @dev A caller could give a working feed too little gas, to force the fallback or skip the comparison. That
    /// revert looks like any other, so a failure counts only if the feed had its full gas limit.
    function _checkNotStarved(uint256 gasBefore) private pure {
        if (gasBefore < GAS_TO_CALL_FEED) revert TooLittleGasToJudgeFeed(gasBefore, GAS_TO_CALL_FEED);
    }

    function _pastRound(uint80 roundId) private view returns (RoundData memory round) {
        Source source = _hasSecondary() && roundId >= SECONDARY_BIT ? Source.Secondary : Source.Primary;
        FeedConfig memory config = _configOf(source);
        config.maxAge = type(uint256).max;

        // Only a proxy reveals the decimals of a past round, so history is unavailable while they differ.
        uint8 present = FeedCalls.decimals(config.feed);
        uint8 pinned = _pinnedDecimals(source);
        if (present != pinned) revert DecimalsMismatch(address(config.feed), present, pinned);

        uint80 ownId = source == Source.Secondary ? roundId - SECONDARY_BIT : roundId;
        uint8 roundDecimals = _decimalsOfRound(config.feed, ownId, present);
        (round.roundId, round.answer, round.startedAt, round.updatedAt, round.answeredInRound) =
            config.feed.getRoundData(ownId);
        _checkAndConvert(round, source, config, roundDecimals);
    }

    /// @dev Chainlink's proxy gives each round in the decimals of its own phase's aggregator.
    function _decimalsOfRound(AggregatorV3Interface feed, uint80 roundId, uint8 present) private view returns (uint8) {
        // forge-lint: disable-next-line(unsafe-typecast)
        uint16 phase = uint16(roundId >> 64);
        if (phase == 0) return present;

        // If this call runs out of gas, the 1/64 that remains is too little to finish the read.
        (bool success, bytes memory reply) =
            address(feed).staticcall(abi.encodeCall(IPhasedProxy.phaseAggregators, (phase)));
        address aggregator = success && reply.length == 32 ? abi.decode(reply, (address)) : address(0);
        return aggregator == address(0) ? present : PriceConverter.getDecimals(AggregatorV3Interface(aggregator));
    }

    /// @dev Validates a feed's round, and converts it to this feed's decimals and ids.
    function _checkAndConvert(RoundData memory round, Source source, FeedConfig memory config, uint8 present)
        private
        view
    {
        // The bounds were written in the decimals that the feed had at deployment.
        int256 bounded = PriceConverter.rescale(round.answer, present, _pinnedDecimals(source));
        PriceConverter.checkRound(config, round.roundId, bounded, round.updatedAt, round.answeredInRound);

        round.answer = PriceConverter.rescale(round.answer, present, DECIMALS);
        if (round.answer == 0) revert PriceConverter.PriceRoundsToZero();

        if (_hasSecondary() && round.roundId >= SECONDARY_BIT) revert RoundIdTooLarge(round.roundId);
        if (source == Source.Secondary) {
            round.roundId |= SECONDARY_BIT;
            round.answeredInRound |= SECONDARY_BIT;
        }
    }

    function _areApart(int256 a, int256 b, uint256 toleranceBps) private pure returns (bool) {
        (int256 lower, int256 higher) = a < b ? (a, b) : (b, a);
        if (lower <= 0) return true;
        return SafeCast.toUint256(higher - lower) > Math.mulDiv(SafeCast.toUint256(lower), toleranceBps, BPS);
    }

    function _configOf(Source source) private view returns (FeedConfig memory) {
        if (source == Source.Primary) return getFeedConfig();
        if (!_hasSecondary()) revert NoSecondaryFeed();
        return getSecondaryConfig();
    }

    function _pinnedDecimals(Source source) private view returns (uint8) {
        return source == Source.Primary ? DECIMALS : SECONDARY_DECIMALS;
    }

    function _hasSecondary() private view returns (bool) {
        return address(SECONDARY_FEED) != address(0);
    }
}
