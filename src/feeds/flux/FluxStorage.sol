// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFluxAggregator} from "../../interfaces/IFluxAggregator.sol";

/// @title FluxStorage
/// @notice The state that FluxAggregator's parts share. Each struct but `Seat` is one slot.
/// @dev A submission writes `_progress`, its oracle's `Reporter` and half a slot that an earlier round used, and reads
/// the round's `Terms`. An answer also writes the latest round. The only new slot of a round is its record in the history.
abstract contract FluxStorage is IFluxAggregator {
    /// @dev The present round, and all else that each submission changes or needs.
    struct Progress {
        uint128 availableFunds;
        uint32 roundId;
        uint32 startedAt;
        /// @dev `CLOSED` once the round is full, or an oracle's removal has ended it.
        uint24 termsId;
        uint8 submissionCount;
        uint8 previousSubmissionCount;
        /// @dev Spares each answer the read of a validator that is not there.
        bool hasValidator;
    }

    /// @dev The owner's settings. Each change makes a new entry, so a round keeps its own by id, and copies nothing.
    struct Terms {
        uint128 payment;
        uint32 timeout;
        uint8 minSubmissions;
        uint8 maxSubmissions;
        uint32 restartDelay;
    }

    /// @dev What an oracle's submissions change. Its pay is a count here, since an amount would take a second slot.
    struct Reporter {
        int128 latestSubmission;
        uint32 lastReportedRound;
        uint32 lastStartedRound;
        /// @dev Submissions under `unsettledTermsId` whose pay is not in `Seat.settledPay` yet.
        uint32 unsettledCount;
        uint24 unsettledTermsId;
        /// @dev It is enabled and has reached its first round, so a submission need not read its `Seat`.
        bool isActive;
    }

    /// @dev What a submission seldom needs to know of an oracle.
    struct Seat {
        uint128 settledPay;
        uint32 firstRound;
        /// @dev The round in which it was removed, or `NO_END` while it is enabled.
        uint32 lastRound;
        uint8 index;
        address admin;
        address pendingAdmin;
    }

    /// @dev The id of terms that were never set: they pay nothing, take no submission and never time out.
    uint24 internal constant CLOSED = 0;
    uint32 internal constant NO_END = type(uint32).max;

    Progress internal _progress;

    mapping(uint24 id => Terms) internal _terms;
    /// @dev The terms that the next round will have.
    uint24 internal _futureTermsId;
    /// @dev The terms of each earlier round that was answered and passed while open; `CLOSED` for the others.
    /// An array and not a mapping, because ten rounds then share a slot.
    uint24[1 << 32] internal _unfilledTermsIds;

    mapping(address oracle => Reporter) internal _reporters;
    mapping(address oracle => Seat) internal _seats;
    address[] internal _oracles;
}
