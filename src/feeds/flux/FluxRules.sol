// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxHistory} from "./FluxHistory.sol";
import {FluxSettings} from "./FluxSettings.sol";

/// @title FluxRules
/// @notice FluxAggregator's round rules as views: which round is open, and who may submit to it.
abstract contract FluxRules is FluxSettings, FluxHistory {
    function oracleRoundState(address oracle, uint32 queriedRoundId)
        external
        view
        returns (
            bool eligibleToSubmit,
            uint32 roundId,
            int256 latestSubmission,
            uint64 startedAt,
            uint64 timeout_,
            uint128 availableFunds_,
            uint8 oracleCount_,
            uint128 paymentAmount_
        )
    {
        // Chainlink's rejects contracts too, so that no contract relies on a single oracle's value.
        if (msg.sender != tx.origin) revert OffChainOnly();

        roundId = queriedRoundId == 0 ? _suggestRound(oracle) : queriedRoundId;
        eligibleToSubmit = _isEligible(oracle, roundId);
        latestSubmission = _reporters[oracle].latestSubmission;
        startedAt = roundId == _progress.roundId ? _progress.startedAt : _round(roundId).startedAt;
        timeout_ = _termsOf(roundId).timeout;
        availableFunds_ = _progress.availableFunds;
        oracleCount_ = oracleCount();
        paymentAmount_ = roundId > _progress.roundId ? paymentAmount() : _termsOf(roundId).payment;
    }

    /// @dev Whether a new round may start after the current one.
    function _isSupersedable() internal view returns (bool) {
        return _isAnswered() || !_isOpen(_progress.roundId, _terms[_progress.termsId]);
    }

    /// @dev Whether the current round has an answer. Round zero counts as answered.
    function _isAnswered() internal view returns (bool) {
        return _latest.id == _progress.roundId;
    }

    /// @dev Whether the round accepts submissions. It must be the current or the latest answered round. Submissions end
    /// at the round's timeout, so no answer is much newer than the values in it.
    function _isOpen(uint32 roundId, Terms storage terms) internal view returns (bool) {
        if (terms.maxSubmissions == 0) return false;
        uint256 limit = terms.timeout;
        uint256 startedAt = roundId == _progress.roundId ? _progress.startedAt : _latest.startedAt;
        // Both fit in 32 bits.
        unchecked {
            return limit == 0 || block.timestamp <= startedAt + limit;
        }
    }

    /// @dev The first round that an account may start, if it last started `lastStartedRound` and must skip `delay`
    /// rounds.
    function _earliestStart(uint256 lastStartedRound, uint256 delay) internal pure returns (uint256) {
        unchecked {
            return lastStartedRound == 0 ? 0 : lastStartedRound + delay + 1;
        }
    }

    /// @dev The current round while the oracle can submit to it, and otherwise the next round if that can start.
    function _suggestRound(address oracle) private view returns (uint32 roundId) {
        roundId = _progress.roundId;
        bool isDone = _reporters[oracle].lastReportedRound == roundId || !_isOpen(roundId, _termsOf(roundId));
        if (isDone && _isSupersedable()) ++roundId;
    }

    /// @dev The checks of `submit`, except those of the value and the funds.
    function _isEligible(address oracle, uint32 roundId) private view returns (bool) {
        Reporter storage reporter = _reporters[oracle];
        if (!_serves(oracle, roundId) || roundId <= reporter.lastReportedRound) return false;

        uint256 present = _progress.roundId;
        if (roundId == present + 1) {
            return _isSupersedable() && roundId >= _earliestStart(reporter.lastStartedRound, restartDelay());
        }
        bool isReportable = roundId == present || (uint256(roundId) + 1 == present && !_isAnswered());
        return isReportable && _isOpen(roundId, _termsOf(roundId));
    }

    function _termsOf(uint32 roundId) private view returns (Terms storage) {
        return _terms[roundId == _progress.roundId ? _progress.termsId : _unfilledTermsIds[roundId]];
    }
}
