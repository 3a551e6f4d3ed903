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
/// @notice Reads what a feed last said and when, unchecked. It is evidence for GuardedFeed, and no price to act on.
library LastWord {
    /// @notice It reverts for a feed that gives nothing.
    /// @return answer With `decimals` decimals, and cut to the range of an int256.
    /// @return time When that answer was made.
    function read(AggregatorV3Interface feed, uint8 decimals) internal view returns (int256 answer, uint256 time) {
        RoundData memory round = FeedCalls.tryLatestRound(feed, gasleft());
        if (round.updatedAt == 0 && round.roundId == 0) {
            // A guard reverts on hearing a bad price, which is not silence. So does a proxy that stands before one.
            (round.answer, round.updatedAt) = _newestHeardBy(IGuard(address(feed)));
            if (round.updatedAt == 0) return read(_feedBehind(address(feed)), decimals);
        } else if (round.updatedAt == 0) {
            // An unfinished round does not take back the one before.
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

    /// @dev The later word of a guard's two feeds, in its decimals. Any other contract gives zeros.
    function _newestHeardBy(IGuard guard) private view returns (int256 answer, uint256 time) {
        for (uint8 source; source < 2; ++source) {
            try guard.lastWord(source) returns (int256 said, uint256 saidAt) {
                if (saidAt > time) (answer, time) = (said, saidAt);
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
