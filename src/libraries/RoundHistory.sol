// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {RoundData} from "../interfaces/RoundData.sol";
import {PriceConverter} from "./PriceConverter.sol";
import {AggregatorV2V3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV2V3Interface.sol";

/// @dev What FeedProxy and Chainlink's proxies have in common, beyond being feeds.
interface IPhasedProxy {
    function phaseAggregators(uint16 phaseId) external view returns (AggregatorV2V3Interface);
}

/// @title RoundHistory
/// @notice Walks back through a feed's rounds, and through the phases of its proxy. It judges no price.
/// @dev The answer at a time is that of the newest round which was answered by then and not carried over, in the newest
/// phase that has one. Rounds are read through the proxy alone, since an aggregator may refuse other readers.
library RoundHistory {
    /// @dev A place in the history. A feed with no proxy has the one phase 0. `id` carries no phase, and is zero once
    /// the phase has no round left.
    struct Cursor {
        AggregatorV2V3Interface feed;
        uint8 feedDecimals;
        uint8 phaseDecimals;
        uint256 phase;
        uint256 id;
        uint256 roundsRead;
        uint256 phasesLeft;
    }

    uint256 internal constant MAX_ROUNDS = 256;
    uint256 internal constant MAX_PHASES = 16;

    error NoDataPresent(uint80 roundId);
    error RoundUnreadable(uint80 roundId);
    error NoPriceAt(uint256 time);
    error TooManyRounds(uint256 limit, uint256 reachedTime);
    error TooManyPhases(uint256 limit);

    /// @notice One round, with its answer in the feed's present decimals.
    function read(AggregatorV2V3Interface feed, uint80 roundId) internal view returns (RoundData memory round) {
        bool found;
        (found, round) = _tryRead(feed, roundId);
        if (!found) revert NoDataPresent(roundId);

        uint256 phase = roundId >> 64;
        if (phase != feed.latestRound() >> 64) {
            round.answer =
                PriceConverter.rescale(round.answer, _decimalsOf(feed, phase), PriceConverter.getDecimals(feed));
        }
    }

    /// @notice A cursor from which to ask for the answer at `time`, and then at earlier times.
    function seek(AggregatorV2V3Interface feed, uint256 time) internal view returns (Cursor memory cursor) {
        uint256 latest = feed.latestRound();
        uint256 last = latest & type(uint64).max;
        cursor.feed = feed;
        cursor.feedDecimals = cursor.phaseDecimals = PriceConverter.getDecimals(feed);
        cursor.phase = latest >> 64;
        cursor.phasesLeft = MAX_PHASES - 1;
        // The latest round is the one most often wanted. Rounds past it carry over an answer, if they have one.
        cursor.id = last == 0 || _isReached(cursor, last, time) ? last : _bisect(cursor, 0, last, time);
    }

    /// @notice Moves back past the round that held at `time`, and returns it in the feed's present decimals.
    /// @dev The next call must ask for a time before that round's `updatedAt`.
    function stepBackTo(Cursor memory cursor, uint256 time) internal view returns (RoundData memory round) {
        // Each pass spends one of the cursor's rounds or phases.
        while (true) {
            if (cursor.id == 0) {
                _enterPreviousPhase(cursor, time);
                continue;
            }
            if (++cursor.roundsRead > MAX_ROUNDS) revert TooManyRounds(MAX_ROUNDS, time);

            bool found;
            (found, round) = _tryRead(cursor.feed, _fullId(cursor, cursor.id--));
            if (!found) {
                // Only rounds that timed out before a phase's first answer have no data.
                cursor.id = 0;
            } else if (round.answeredInRound < round.roundId) {
                // Its `updatedAt` is when the next round began, and says nothing of the answer's age.
                cursor.id = round.answeredInRound & type(uint64).max;
            } else if (round.updatedAt <= time) {
                round.answer = PriceConverter.rescale(round.answer, cursor.phaseDecimals, cursor.feedDecimals);
                return round;
            }
        }
    }

    function _enterPreviousPhase(Cursor memory cursor, uint256 time) private view {
        if (cursor.phase <= 1) revert NoPriceAt(time);
        if (cursor.phasesLeft == 0) revert TooManyPhases(MAX_PHASES);
        --cursor.phasesLeft;
        --cursor.phase;

        // A proxy does not tell where an old phase ends, so double the id until it is too far.
        uint256 low;
        uint256 high = 1;
        while (high <= type(uint64).max && _isReached(cursor, high, time)) (low, high) = (high, high * 2);
        cursor.id = _bisect(cursor, low, high, time);
        if (cursor.id != 0) cursor.phaseDecimals = _decimalsOf(cursor.feed, cursor.phase);
    }

    /// @dev The last id that `time` has reached, given that `low` is one (or zero) and `high` is not.
    function _bisect(Cursor memory cursor, uint256 low, uint256 high, uint256 time) private view returns (uint256) {
        while (high - low > 1) {
            uint256 middle = (low + high) / 2;
            if (_isReached(cursor, middle, time)) low = middle;
            else high = middle;
        }
        return low;
    }

    /// @dev The next round counts too, so that one which a late submission dated after it cannot mislead the search.
    function _isReached(Cursor memory cursor, uint256 id, uint256 time) private view returns (bool) {
        uint256 updatedAt = cursor.feed.getTimestamp(_fullId(cursor, id));
        if (updatedAt > time && id < type(uint64).max) updatedAt = cursor.feed.getTimestamp(_fullId(cursor, id + 1));
        return updatedAt != 0 && updatedAt <= time;
    }

    function _tryRead(AggregatorV2V3Interface feed, uint80 roundId)
        private
        view
        returns (bool found, RoundData memory round)
    {
        try feed.getRoundData(roundId) returns (
            uint80, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound
        ) {
            round = RoundData({
                roundId: roundId,
                answer: answer,
                startedAt: startedAt,
                updatedAt: updatedAt,
                answeredInRound: answeredInRound
            });
            found = updatedAt != 0;
        } catch {
            // `getAnswer` gives zero for a round with no data. Any other round failed for another cause, such as a
            // caller's starving it of gas, and must not be passed over for an older price.
            if (feed.getAnswer(roundId) != 0) revert RoundUnreadable(roundId);
        }
    }

    function _decimalsOf(AggregatorV2V3Interface proxy, uint256 phase) private view returns (uint8) {
        // forge-lint: disable-next-line(unsafe-typecast)
        return PriceConverter.getDecimals(IPhasedProxy(address(proxy)).phaseAggregators(uint16(phase)));
    }

    function _fullId(Cursor memory cursor, uint256 id) private pure returns (uint80) {
        // forge-lint: disable-next-line(unsafe-typecast)
        return uint80(cursor.phase << 64 | id);
    }
}
