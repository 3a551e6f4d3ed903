// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {COIN, ICampaign} from "src/interfaces/ICampaign.sol";

library Math {
    function min(uint256 a, uint256 b) internal pure returns (uint256) {
        return a < b ? a : b;
    }

    function trySub(uint256 a, uint256 b) internal pure returns (bool, uint256) {
        return (a >= b, a - min(a, b));
    }
}

library SafeCast {
    function toUint104(uint256 value) internal pure returns (uint104) {
        require(value <= type(uint104).max);
        return uint104(value);
    }
}

/// @notice What stands in for Campaign's settings, prices and transfers, and a record of its events. The solver may
/// give each variable any value, so what holds for `_funder` and `_token` holds for every funder and asset.
abstract contract CampaignModel {
    address internal _funder;
    address internal _token;
    address private _beneficiary;
    uint256 internal _goalUsd;
    uint256 private _minimumUsd;
    uint256 internal _deadline;

    /// @dev The campaign's balance of `_token`.
    uint256 internal _held;
    uint256 private _otherBalance;
    uint256 internal _anyUsdValue;
    uint256 private _anyArrival;
    uint32 internal _anyTransactionId;
    bool internal _anyAnswer;

    uint256 internal _lastRefundTime;
    bool internal _hasClaimed;
    bool internal _hasRefunded;
    uint256 internal _paidUsd;
    uint256 internal _paidIn;
    uint256 internal _paidOut;
    uint256 internal _funderPaid;
    uint256 internal _funderRefunded;

    function _readTerms() internal view returns (ICampaign.Terms memory terms) {
        terms.beneficiary = _beneficiary;
        terms.goalUsd = _goalUsd;
        terms.minimumUsd = _minimumUsd;
        terms.deadline = _deadline;
    }

    function _readAsset(address token) internal pure returns (ICampaign.Asset memory asset) {
        asset.token = token;
    }

    function _balanceOf(address token) internal view returns (uint256) {
        return token == _token ? _held : _otherBalance;
    }

    /// @dev Any amount may arrive: less than was asked for, or more.
    function _transferIn(address token) internal {
        if (token == _token) _held += _anyArrival;
        else _otherBalance += _anyArrival;
    }

    function _transferOut(address token, uint256 amount) internal {
        if (token != _token) return;
        require(_held >= amount);
        _held -= amount;
    }

    function _onFunded(address funder, address token, uint256 amount, uint256 usdValue) internal {
        _paidUsd += usdValue;
        if (token != _token) return;
        _paidIn += amount;
        if (funder == _funder) _funderPaid += amount;
    }

    function _onClaimed(address token, address, uint256 amount) internal {
        _hasClaimed = true;
        if (token == _token) _paidOut += amount;
    }

    function _onRefunded(address funder, address token, address, uint256 amount) internal {
        (_hasRefunded, _lastRefundTime) = (true, block.timestamp);
        if (token != _token) return;
        _paidOut += amount;
        if (funder == _funder) _funderRefunded += amount;
    }
}
