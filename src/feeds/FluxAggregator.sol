// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IAnswerValidator} from "../interfaces/IFluxAggregator.sol";
import {SubmissionList, Submissions} from "../libraries/Submissions.sol";
import {FluxFunds} from "./flux/FluxFunds.sol";
import {FluxRules} from "./flux/FluxRules.sol";

/// @title FluxAggregator
/// @notice A feed whose answer is the median of what its oracles submit. See `IFluxAggregator` for each function.
/// @dev This file runs the rounds; `flux/` holds the storage layout and the other parts.
contract FluxAggregator is FluxRules {
    using Submissions for SubmissionList;

    /// @dev The validator's gas limit. Under Amsterdam's rules a new storage slot costs 97,920.
    uint256 private constant VALIDATOR_GAS = 500_000;
    /// @dev A validator's failure counts only if it had 300,000 gas. The extra 10,000 covers the 1/64 that a call keeps
    /// back and a cold account access. Requiring all 500,000 would let a validator block nodes whose gas limit is
    /// 500,000.
    uint256 private constant GAS_TO_CALL_VALIDATOR = 310_000;

    // Chainlink's getters have these names.
    // forge-lint: disable-start(screaming-snake-case-immutable, screaming-snake-case-const)
    uint256 public constant version = 3;
    string public constant typeAndVersion = "Feedwright FluxAggregator 2.0.0";
    int256 public immutable minSubmissionValue;
    int256 public immutable maxSubmissionValue;
    uint8 public immutable decimals;
    // forge-lint: disable-end(screaming-snake-case-immutable, screaming-snake-case-const)

    string public description;

    /// @dev One list for even rounds and one for odd. Only the current and the previous round accept submissions.
    SubmissionList[2] private _submissions;

    /// @param link The token that oracles are paid in. A feed that pays nothing may give the zero address.
    /// @param paymentAmount_ What each submission earns.
    /// @param timeout_ How many seconds a round accepts submissions. See `updateFutureRounds`.
    /// @param validator_ An `IAnswerValidator`, or the zero address.
    /// @param minSubmissionValue_ The lowest value that an oracle may submit. It must fit in an int128.
    /// @param maxSubmissionValue_ The highest value that an oracle may submit. It must fit in an int128.
    constructor(
        address link,
        uint128 paymentAmount_,
        uint32 timeout_,
        address validator_,
        int256 minSubmissionValue_,
        int256 maxSubmissionValue_,
        uint8 decimals_,
        string memory description_
    ) FluxFunds(link) {
        if (
            minSubmissionValue_ < type(int128).min || maxSubmissionValue_ > type(int128).max
                || minSubmissionValue_ > maxSubmissionValue_
        ) revert InvalidSubmissionBounds(minSubmissionValue_, maxSubmissionValue_);
        if (timeout_ > block.timestamp) revert TimeoutTooLong(timeout_);

        minSubmissionValue = minSubmissionValue_;
        maxSubmissionValue = maxSubmissionValue_;
        decimals = decimals_;
        description = description_;
        _latest.updatedAt = _now() - timeout_;
        updateFutureRounds(paymentAmount_, 0, 0, 0, timeout_);
        setValidator(validator_);
    }

    function submit(uint256 roundId, int256 submission) external {
        if (submission < minSubmissionValue || submission > maxSubmissionValue) {
            revert SubmissionOutOfRange(submission, minSubmissionValue, maxSubmissionValue);
        }
        if (roundId > type(uint32).max) revert RoundNotReportable(roundId, _progress.roundId);

        // forge-lint: disable-next-line(unsafe-typecast)
        _submit(uint32(roundId), int128(submission));
    }

    function requestNewRound() external returns (uint80) {
        Requester storage requester = _requesters[msg.sender];
        if (!requester.authorized) revert NotRequester(msg.sender);

        uint32 roundId = _progress.roundId + 1;
        _startRound(roundId, _earliestStart(requester.lastStartedRound, requester.delay));
        requester.lastStartedRound = roundId;
        return roundId;
    }

    function _submit(uint32 roundId, int128 submission) private {
        Reporter storage reporter = _reporters[msg.sender];
        if (!reporter.isActive) _admit(reporter, roundId);
        if (roundId <= reporter.lastReportedRound) revert AlreadyReported(roundId, reporter.lastReportedRound);

        (uint24 termsId, uint256 earlier) = _enterRound(reporter, roundId);
        Terms storage terms = _terms[termsId];
        (uint128 payment, uint256 min, uint256 max) = (terms.payment, terms.minSubmissions, terms.maxSubmissions);
        if (!_isOpen(roundId, terms)) revert RoundClosed(roundId);
        uint128 available = _progress.availableFunds;
        if (available < payment) revert FundsExhausted(available, payment);

        if (termsId != reporter.unsettledTermsId) {
            _settle(msg.sender);
            reporter.unsettledTermsId = termsId;
        }

        // There are 77 submissions at most, and fewer than 2^32 rounds.
        unchecked {
            available -= payment;
            (reporter.latestSubmission, reporter.lastReportedRound, reporter.unsettledCount) =
            (submission, roundId, reporter.unsettledCount + 1);

            // forge-lint: disable-next-line(unsafe-typecast)
            uint8 count = uint8(earlier + 1);
            if (roundId == _progress.roundId) {
                uint24 stillOpen = count == max ? CLOSED : termsId;
                (_progress.availableFunds, _progress.submissionCount, _progress.termsId) = (available, count, stillOpen);
            } else {
                (_progress.availableFunds, _progress.previousSubmissionCount) = (available, count);
                if (count == max) _unfilledTermsIds[roundId] = CLOSED;
            }

            // The submission that fills a round is never read again.
            SubmissionList storage list = _submissions[roundId & 1];
            if (count != max) list.values[earlier] = submission;

            emit SubmissionReceived(submission, roundId, msg.sender);
            if (count >= min) {
                _recordAnswer(roundId, list.medianWith(earlier, submission), _progress.startedAt, terms.timeout != 0);
            }
            emit AvailableFundsUpdated(available);

            if (count >= min && _progress.hasValidator) _tellValidator(roundId);
        }
    }

    /// @dev Checks that an oracle which is not marked active (new, removed or unknown) may submit to this round.
    function _admit(Reporter storage reporter, uint32 roundId) private {
        Seat storage seat = _seats[msg.sender];
        if (!_serves(msg.sender, roundId)) {
            revert OracleNotInRound(msg.sender, roundId, seat.firstRound, seat.lastRound);
        }

        reporter.isActive = true;
    }

    /// @dev Returns the round's terms and its submission count so far. Starts the round if it is the next one.
    function _enterRound(Reporter storage reporter, uint32 roundId) private returns (uint24 termsId, uint256 count) {
        uint256 present = _progress.roundId;
        if (roundId == present) return (_progress.termsId, _progress.submissionCount);

        unchecked {
            if (roundId == present + 1) {
                _startRound(roundId, _earliestStart(reporter.lastStartedRound, restartDelay()));
                reporter.lastStartedRound = roundId;
                return (_progress.termsId, 0);
            }
            if (uint256(roundId) + 1 != present || _isAnswered()) {
                revert RoundNotReportable(roundId, _progress.roundId);
            }
        }
        return (_unfilledTermsIds[roundId], _progress.previousSubmissionCount);
    }

    function _startRound(uint32 roundId, uint256 earliestRoundId) private {
        if (roundId < earliestRoundId) revert MustWaitToStartRound(roundId, earliestRoundId);
        _leaveRound();

        (uint32 startedAt, uint24 termsId, uint8 count) = (_now(), _futureTermsId, _progress.submissionCount);
        Progress storage progress = _progress;
        (progress.roundId, progress.startedAt, progress.termsId) = (roundId, startedAt, termsId);
        (progress.submissionCount, progress.previousSubmissionCount) = (0, count);

        emit NewRound(roundId, msg.sender, block.timestamp);
    }

    /// @dev Ends the current round. If it has an answer it keeps it, and accepts late submissions while still open.
    function _leaveRound() private {
        (uint32 roundId, uint24 termsId) = (_progress.roundId, _progress.termsId);
        bool isOpen = termsId != CLOSED && _isOpen(roundId, _terms[termsId]);
        if (_isAnswered()) {
            if (isOpen) _unfilledTermsIds[roundId] = termsId;
        } else {
            if (isOpen) revert RoundStillOpen(roundId);
            _carryOver(roundId, _progress.startedAt);
        }
    }

    /// @dev Calls the validator. It cannot block an answer, and an oracle cannot skip it by sending too little gas.
    function _tellValidator(uint32 roundId) private {
        Round storage previous = _round(roundId - 1);
        address target = validator;
        bytes memory notice = abi.encodeCall(
            IAnswerValidator.validate, (previous.answeredInRound, previous.answer, roundId, _latest.answer)
        );

        uint256 gasBefore = gasleft();
        bool success;
        // Solidity would copy the return data, and a long one could use up the gas that the submission needs.
        assembly ("memory-safe") {
            success := call(VALIDATOR_GAS, target, 0, add(notice, 32), mload(notice), 0, 0)
        }
        if (success) return;
        if (gasBefore < GAS_TO_CALL_VALIDATOR) revert ValidatorOutOfGas(gasBefore, GAS_TO_CALL_VALIDATOR);

        emit ValidationFailed(target, roundId);
    }
}
