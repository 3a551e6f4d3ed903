// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxStorage} from "./FluxStorage.sol";

/// @title FluxOracles
/// @notice FluxAggregator's list of oracles, and the admin of each.
abstract contract FluxOracles is FluxStorage {
    uint256 internal constant MAX_ORACLES = 77;

    function transferAdmin(address oracle, address newAdmin) external {
        _checkAdmin(oracle);

        _seats[oracle].pendingAdmin = newAdmin;

        emit OracleAdminUpdateRequested(oracle, msg.sender, newAdmin);
    }

    function acceptAdmin(address oracle) external {
        Seat storage seat = _seats[oracle];
        if (msg.sender != seat.pendingAdmin) revert NotPendingAdmin(msg.sender, seat.pendingAdmin);

        seat.admin = msg.sender;
        delete seat.pendingAdmin;

        emit OracleAdminUpdated(oracle, msg.sender);
    }

    function getAdmin(address oracle) external view returns (address) {
        return _seats[oracle].admin;
    }

    function getOracles() external view returns (address[] memory) {
        return _oracles;
    }

    function oracleCount() public view returns (uint8) {
        return uint8(_oracles.length);
    }

    function _replaceOracles(address[] calldata removed, address[] calldata added, address[] calldata admins) internal {
        if (added.length != admins.length) revert AdminCountMismatch(added.length, admins.length);

        for (uint256 i; i < removed.length; ++i) {
            _remove(removed[i]);
        }
        uint256 count = _oracles.length + added.length;
        if (count > MAX_ORACLES) revert TooManyOracles(count, MAX_ORACLES);
        for (uint256 i; i < added.length; ++i) {
            _add(added[i], admins[i]);
        }
        // Close a round that can get no answer, since it may have no timeout.
        if (removed.length != 0 && !_canReachMinimum()) _progress.termsId = CLOSED;
    }

    function _checkAdmin(address oracle) internal view {
        if (msg.sender != _seats[oracle].admin) revert NotAdmin(msg.sender, _seats[oracle].admin);
    }

    /// @dev Whether the oracle is enabled, and was enabled before the round began.
    function _serves(address oracle, uint32 roundId) internal view returns (bool) {
        Seat storage seat = _seats[oracle];
        return seat.lastRound == NO_END && seat.firstRound <= roundId;
    }

    function _add(address oracle, address admin) private {
        Seat storage seat = _seats[oracle];
        if (seat.lastRound == NO_END) revert OracleAlreadyEnabled(oracle);
        // Otherwise the owner could take an oracle's pay by removing it and adding it with another admin.
        if (admin == address(0) || (seat.admin != address(0) && seat.admin != admin)) {
            revert InvalidAdmin(oracle, admin, seat.admin);
        }

        // An oracle that is added back in the round after its removal may submit to that round.
        uint32 roundId = _progress.roundId;
        seat.firstRound = seat.firstRound != 0 && roundId == seat.lastRound + 1 ? roundId : roundId + 1;
        seat.lastRound = NO_END;
        seat.index = oracleCount();
        seat.admin = admin;
        _oracles.push(oracle);

        emit OraclePermissionsUpdated(oracle, true);
        emit OracleAdminUpdated(oracle, admin);
    }

    function _remove(address oracle) private {
        Seat storage seat = _seats[oracle];
        if (seat.lastRound != NO_END) revert OracleNotEnabled(oracle);

        seat.lastRound = _progress.roundId;
        _reporters[oracle].isActive = false;
        _closeRoundsOf(oracle);

        address last = _oracles[_oracles.length - 1];
        _oracles[seat.index] = last;
        _seats[last].index = seat.index;
        _oracles.pop();

        emit OraclePermissionsUpdated(oracle, false);
    }

    /// @dev Closes the rounds that may contain the oracle's submission, so that no further answer uses it.
    function _closeRoundsOf(address oracle) private {
        (uint256 reported, uint256 present) = (_reporters[oracle].lastReportedRound, _progress.roundId);
        if (reported == 0) return;

        if (reported == present) _progress.termsId = CLOSED;
        if (reported + 1 >= present) _unfilledTermsIds[present - 1] = CLOSED;
    }

    /// @dev Whether the current round has its minimum of submissions, or its remaining oracles can still reach it.
    function _canReachMinimum() private view returns (bool) {
        (uint32 roundId, uint256 count) = (_progress.roundId, _progress.submissionCount);
        uint256 min = _terms[_progress.termsId].minSubmissions;
        for (uint256 i; count < min && i < _oracles.length; ++i) {
            if (_serves(_oracles[i], roundId) && _reporters[_oracles[i]].lastReportedRound < roundId) ++count;
        }
        return count >= min;
    }
}
