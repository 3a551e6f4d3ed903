// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {PhaseRecord} from "../interfaces/IPhaseRecords.sol";
import {RoundData} from "../interfaces/RoundData.sol";
import {PhaseTimes, Sighting} from "./PhaseTimes.sol";
import {PriceConverter} from "./PriceConverter.sol";
import {AggregatorV2V3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV2V3Interface.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @dev The phase lookup that FeedProxy and Chainlink's proxies have in common.
interface IPhasedProxy {
    function phaseAggregators(uint16 phaseId) external view returns (AggregatorV2V3Interface);
}

/// @title RoundHistory
/// @notice Walks back through a feed's rounds, and through the phases of its proxy. It does not validate prices.
/// @dev The answer at a time comes from the phase of that time: it is the newest round that was answered by then and
/// not carried over. If a proxy does not record its phases, a time that could belong to two of them reverts. Rounds are
/// read only through the proxy, since an aggregator may reject other readers.
library RoundHistory {
    /// @dev A position in the history. A feed with no proxy has only phase 0. `id` is the aggregator's own round id,
    /// and is zero once the phase has no round left.
    struct Cursor {
        AggregatorV2V3Interface feed;
        uint8 feedDecimals;
        uint8 phaseDecimals;
        uint256 phase;
        uint256 id;
        uint256 roundsRead;
        uint256 phasesLeft;
        /// @dev When the feed began to serve the round that `stepBackTo` last returned. After an upgrade this can be
        /// later than the round's `updatedAt`.
        uint256 servedFrom;
        uint256 maxAge;
        Sighting sighting;
        uint256 newestPhase;
        PhaseRecord record;
        bool isExact;
        /// @dev Caches the phase's `_endOfEarlierService`.
        uint256 earlierServiceEnd;
    }

    uint256 internal constant MAX_ROUNDS = 256;
    uint256 internal constant MAX_PHASES = 16;
    /// @dev A one-day heartbeat plus a margin.
    uint256 private constant DEFAULT_MAX_AGE = 25 hours;

    error NoDataPresent(uint80 roundId);
    error RoundUnreadable(uint80 roundId);
    error NoPriceAt(uint256 time);
    error TimeInDoubt(uint256 time, uint256 phase);
    error TooManyRounds(uint256 limit, uint256 reachedTime);
    error TooManyPhases(uint256 limit);

    /// @notice One round, with its answer in the feed's current decimals.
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

    /// @notice A cursor for reading the answer at `time`, and then at earlier times.
    function seek(AggregatorV2V3Interface feed, uint256 time) internal view returns (Cursor memory) {
        return seek(feed, time, DEFAULT_MAX_AGE, Sighting({phase: 0, time: 0}));
    }

    /// @param maxAge How long after its last answer an aggregator may still have been served.
    /// @param sighting A known phase and time, which leaves fewer times ambiguous. Get one from `PhaseTimes.sight` and
    /// store it.
    function seek(AggregatorV2V3Interface feed, uint256 time, uint256 maxAge, Sighting memory sighting)
        internal
        view
        returns (Cursor memory cursor)
    {
        uint256 latest = feed.latestRound();
        cursor.feed = feed;
        cursor.feedDecimals = cursor.phaseDecimals = PriceConverter.getDecimals(feed);
        cursor.phase = cursor.newestPhase = latest >> 64;
        cursor.phasesLeft = MAX_PHASES - 1;
        (cursor.maxAge, cursor.sighting) = (Math.min(maxAge, block.timestamp), sighting);
        (cursor.record, cursor.isExact) = PhaseTimes.recordOf(feed, cursor.phase, sighting);
        // Rounds after the latest have no answer of their own, so the search ends at the latest.
        if (time >= cursor.record.startedAt) cursor.id = _lastReached(cursor, latest & type(uint64).max, time);
    }

    /// @notice Returns the round that applied at `time`, in the feed's current decimals, and moves the cursor before
    /// it.
    /// @dev The next call must ask for a time before `cursor.servedFrom`.
    function stepBackTo(Cursor memory cursor, uint256 time) internal view returns (RoundData memory round) {
        // Each pass counts against the cursor's limit of rounds or of phases, so the loop ends.
        while (true) {
            if (time < cursor.record.startedAt || (cursor.id == 0 && cursor.record.firstUpdatedAt == 0)) {
                _enterPreviousPhase(cursor, time);
                continue;
            }
            if (cursor.id == 0 || cursor.id < cursor.record.firstRoundId) return _firstRoundOfPhase(cursor, time);
            if (++cursor.roundsRead > MAX_ROUNDS) revert TooManyRounds(MAX_ROUNDS, time);

            bool found;
            (found, round) = _tryRead(cursor.feed, _fullId(cursor, cursor.id--));
            if (!found) {
                // Only rounds that timed out before a phase's first answer have no data.
                cursor.id = 0;
            } else if (round.answeredInRound < round.roundId) {
                // On Chainlink's aggregator its `updatedAt` is when the next round began, not the answer's time.
                cursor.id = round.answeredInRound & type(uint64).max;
            } else if (round.updatedAt <= time) {
                cursor.servedFrom = Math.max(round.updatedAt, _phaseStart(cursor, time));
                // Earlier times may be ambiguous. Stay on this round, so that they don't get an older one.
                if (cursor.servedFrom > round.updatedAt) ++cursor.id;
                round.answer = PriceConverter.rescale(round.answer, cursor.phaseDecimals, cursor.feedDecimals);
                return round;
            }
        }
    }

    /// @dev The answer that the phase began with, for use when its round has changed since.
    function _firstRoundOfPhase(Cursor memory cursor, uint256 time) private pure returns (RoundData memory round) {
        PhaseRecord memory record = cursor.record;
        if (record.firstUpdatedAt > time) revert NoPriceAt(time);

        cursor.servedFrom = Math.max(record.firstUpdatedAt, record.startedAt);
        round.roundId = round.answeredInRound = _fullId(cursor, record.firstRoundId);
        round.startedAt = round.updatedAt = record.firstUpdatedAt;
        round.answer = record.firstAnswer;
    }

    /// @dev A time at or before `time` from which the proxy is known to have served the cursor's phase.
    function _phaseStart(Cursor memory cursor, uint256 time) private view returns (uint256 start) {
        if (cursor.isExact) return cursor.record.startedAt;
        if (cursor.phase == cursor.sighting.phase && time >= cursor.sighting.time) return cursor.sighting.time;
        if (cursor.phase == cursor.newestPhase && time == block.timestamp) return time;

        // An aggregator answers its first round before anyone moves a proxy to it.
        if (cursor.id == 0) revert TimeInDoubt(time, cursor.phase);
        if (cursor.earlierServiceEnd == 0) cursor.earlierServiceEnd = _endOfEarlierService(cursor);
        start = Math.max(cursor.earlierServiceEnd, cursor.record.startedAt);
        if (time < start) revert TimeInDoubt(time, cursor.phase);
    }

    /// @dev The time by which the last answers of all earlier aggregators had gone stale. Checking only the previous
    /// one is not enough: it may have been served briefly, long after its last answer.
    function _endOfEarlierService(Cursor memory cursor) private view returns (uint256 end) {
        // If this phase began after the sighting, the phases before the sighted one had already ended.
        uint256 oldest = cursor.phase > cursor.sighting.phase ? Math.max(cursor.sighting.phase, 1) : 1;
        Cursor memory earlier;
        earlier.feed = cursor.feed;
        for (earlier.phase = cursor.phase - 1; earlier.phase >= oldest; --earlier.phase) {
            if (cursor.phase - earlier.phase == MAX_PHASES) {
                if (end == 0) revert TooManyPhases(MAX_PHASES);
                break;
            }
            // After a rollback, both phases give the same price.
            if (
                end != 0
                    && address(_aggregatorOf(cursor.feed, earlier.phase))
                        == address(_aggregatorOf(cursor.feed, cursor.phase))
            ) {
                continue;
            }
            uint256 last = _searchPhase(earlier, block.timestamp);
            if (last != 0) end = Math.max(end, cursor.feed.getTimestamp(_fullId(earlier, last)) + cursor.maxAge + 1);
        }
    }

    function _enterPreviousPhase(Cursor memory cursor, uint256 time) private view {
        bool hadBegun = cursor.phase == cursor.sighting.phase && time > cursor.sighting.time;
        if (cursor.phase <= 1 || hadBegun) revert NoPriceAt(time);
        if (cursor.phasesLeft == 0) revert TooManyPhases(MAX_PHASES);
        --cursor.phasesLeft;
        --cursor.phase;
        cursor.earlierServiceEnd = 0;

        (cursor.record, cursor.isExact) = PhaseTimes.recordOf(cursor.feed, cursor.phase, cursor.sighting);
        if (time < cursor.record.startedAt) return;
        uint256 last = cursor.record.lastRoundId;
        cursor.id = last == 0 ? _searchPhase(cursor, time) : _lastReached(cursor, last, time);
        if (cursor.id != 0) cursor.phaseDecimals = _decimalsOf(cursor.feed, cursor.phase);
    }

    /// @dev The last round id reached by `time`, up to `last`. It tries `last` first, as the most common result.
    function _lastReached(Cursor memory cursor, uint256 last, uint256 time) private view returns (uint256) {
        return last == 0 || _isReached(cursor, last, time) ? last : _bisect(cursor, 0, last, time);
    }

    /// @dev The same for a phase whose last round is unknown: an exponential search, then a binary one.
    function _searchPhase(Cursor memory cursor, uint256 time) private view returns (uint256) {
        uint256 low;
        uint256 high = 1;
        while (high <= type(uint64).max && _isReached(cursor, high, time)) (low, high) = (high, high * 2);
        return _bisect(cursor, low, high, time);
    }

    /// @dev The last round id reached by `time`, given that `low` is reached (or zero) and `high` is not.
    function _bisect(Cursor memory cursor, uint256 low, uint256 high, uint256 time) private view returns (uint256) {
        while (high - low > 1) {
            uint256 middle = (low + high) / 2;
            if (_isReached(cursor, middle, time)) low = middle;
            else high = middle;
        }
        return low;
    }

    /// @dev Whether this round or the next was answered by `time`. A late submission can date a round after the next
    /// one, which would otherwise mislead the search.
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
            // `getAnswer` returns zero for a round with no data. Any other round failed for another reason, such as too
            // little gas from the caller, and must not be skipped in favour of an older price.
            if (feed.getAnswer(roundId) != 0) revert RoundUnreadable(roundId);
        }
    }

    function _decimalsOf(AggregatorV2V3Interface proxy, uint256 phase) private view returns (uint8) {
        return PriceConverter.getDecimals(_aggregatorOf(proxy, phase));
    }

    function _aggregatorOf(AggregatorV2V3Interface proxy, uint256 phase)
        private
        view
        returns (AggregatorV2V3Interface)
    {
        // forge-lint: disable-next-line(unsafe-typecast)
        return IPhasedProxy(address(proxy)).phaseAggregators(uint16(phase));
    }

    function _fullId(Cursor memory cursor, uint256 id) private pure returns (uint80) {
        // forge-lint: disable-next-line(unsafe-typecast)
        return uint80(cursor.phase << 64 | id);
    }
}
