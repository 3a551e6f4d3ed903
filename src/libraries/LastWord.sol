// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {RoundData} from "../interfaces/RoundData.sol";
import {FeedCalls} from "./FeedCalls.sol";
import {PriceConverter} from "./PriceConverter.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";
import {SignedMath} from "@openzeppelin/contracts/utils/math/SignedMath.sol";

interface IGuard {
    function getPriceFeed() external view returns (AggregatorV3Interface);
    function lastWord(uint8 source) external view returns (int256 answer, uint256 time);
}

interface IFeedProxy {
    function aggregator() external view returns (AggregatorV3Interface);
}

/// @title LastWord
/// @notice Reads a feed's last answer and its time, unchecked. GuardedFeed uses it to cross-check two feeds. Don't act
/// on this price.
library LastWord {
    /// @notice Reverts if the feed has no readable answer.
    /// @return answer With `decimals` decimals, clamped to the range of an int256.
    /// @return time When that answer was computed.
    function read(AggregatorV3Interface feed, uint8 decimals) internal view returns (int256 answer, uint256 time) {
        RoundData memory round = FeedCalls.tryLatestRound(feed, gasleft());
        if (round.updatedAt == 0 && round.roundId == 0) {
            // A GuardedFeed, or a proxy of one, reverts on a bad price. That price still counts, so look it up.
            (round.answer, round.updatedAt) = _latestAnswerBehind(IGuard(address(feed)));
            if (round.updatedAt == 0) return read(_feedBehind(address(feed)), decimals);
        } else if (round.updatedAt == 0) {
            // The latest round is unfinished, so use the one before it.
            (round.roundId, round.answer,, round.updatedAt, round.answeredInRound) =
                feed.getRoundData(round.roundId - 1);
        }

        time = round.updatedAt;
        // Chainlink's aggregator gives a new time to an answer that it carries over.
        if (round.answeredInRound < round.roundId) {
            try feed.getRoundData(round.answeredInRound) returns (uint80, int256, uint256, uint256 answeredAt, uint80) {
                if (answeredAt != 0) time = answeredAt;
            } catch {}
        }

        uint8 present = PriceConverter.getDecimals(feed);
        int256 limit = type(int256).max / SignedMath.max(PriceConverter.rescale(1, present, decimals), 1);
        answer = PriceConverter.rescale(SignedMath.max(SignedMath.min(round.answer, limit), -limit), present, decimals);
    }

    /// @dev The later answer of a GuardedFeed's two feeds, in its decimals. Any other contract gives zeros.
    function _latestAnswerBehind(IGuard guard) private view returns (int256 answer, uint256 time) {
        for (uint8 source; source < 2; ++source) {
            try guard.lastWord(source) returns (int256 sourceAnswer, uint256 sourceTime) {
                if (sourceTime > time) (answer, time) = (sourceAnswer, sourceTime);
            } catch {}
        }
    }

    /// @dev A proxy's aggregator, or the primary of a guard that has no `lastWord`. It reverts for any other contract.
    function _feedBehind(address feed) private view returns (AggregatorV3Interface) {
        try IFeedProxy(feed).aggregator() returns (AggregatorV3Interface aggregator) {
            return aggregator;
        } catch {
            return IGuard(feed).getPriceFeed();
        }
    }
}
