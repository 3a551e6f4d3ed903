// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFluxAggregator} from "../../interfaces/IFluxAggregator.sol";

/// @title FluxStorage
/// @notice The state that FluxAggregator's parts share. Each struct except `Seat` fits in one slot.
/// @dev A submission writes `_progress`, its oracle's `Reporter` and half of a slot that an earlier round used. It
/// reads the round's `Terms`. An answer also writes the latest round. A round's only new slot is its history record.
abstract contract FluxStorage is IFluxAggregator {
    /// @dev The current round, and the other values that every submission reads or writes.
    struct Progress {
        uint128 availableFunds;
        uint32 roundId;
        uint32 startedAt;
        /// @dev `CLOSED` once the round is full, or an oracle's removal has closed it.
        uint24 termsId;
        uint8 submissionCount;
        uint8 previousSubmissionCount;
        /// @dev Saves a storage read per answer when there is no validator.
        bool hasValidator;
    }

    /// @dev The settings of a round. Each change adds an entry, so a round refers to its terms by id without copying
    /// them.
    struct Terms {
        uint128 payment;
        uint32 timeout;
        uint8 minSubmissions;
        uint8 maxSubmissions;
        uint32 restartDelay;
    }

    /// @dev The oracle's state that submissions write. Pay is kept as a count, since an amount would need a second
    /// slot.
    struct Reporter {
        int128 latestSubmission;
        uint32 lastReportedRound;
        uint32 lastStartedRound;
        /// @dev Submissions under `unsettledTermsId` whose pay is not in `Seat.settledPay` yet.
        uint32 unsettledCount;
        uint24 unsettledTermsId;
        /// @dev The oracle is enabled and has reached its first round, so a submission need not read its `Seat`.
        bool isActive;
    }

    /// @dev The oracle's state that submissions seldom read.
    struct Seat {
        uint128 settledPay;
        uint32 firstRound;
        /// @dev The round in which it was removed, or `NO_END` while it is enabled.
        uint32 lastRound;
        uint8 index;
        address admin;
        address pendingAdmin;
    }

    /// @dev The id of all-zero terms: no payment, no submissions and no timeout.
    uint24 internal constant CLOSED = 0;
    uint32 internal constant NO_END = type(uint32).max;

    Progress internal _progress;

    mapping(uint24 id => Terms) internal _terms;
    /// @dev The terms that the next round will have.
    uint24 internal _futureTermsId;
    /// @dev The terms of each answered round that was still open when the next began; `CLOSED` for the others. It is an
    /// array rather than a mapping so that ten rounds share a slot.
    uint24[1 << 32] internal _unfilledTermsIds;

    mapping(address oracle => Reporter) internal _reporters;
    mapping(address oracle => Seat) internal _seats;
    address[] internal _oracles;
}
