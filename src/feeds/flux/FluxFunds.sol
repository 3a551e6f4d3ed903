// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Owned} from "../Owned.sol";
import {FluxOracles} from "./FluxOracles.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @title FluxFunds
/// @notice FluxAggregator's tokens: what is available for future submissions, and what oracles have earned.
abstract contract FluxFunds is FluxOracles, Owned {
    using SafeERC20 for IERC20;

    uint256 private constant RESERVE_ROUNDS = 2;

    IERC20 private immutable TOKEN;

    /// @dev Available plus earned funds. A submission only moves tokens between the two, so it need not write this.
    uint128 private _countedFunds;

    constructor(address token) {
        if (token != address(0) && token.code.length == 0) revert NotAContract(token);

        TOKEN = IERC20(token);
    }

    function withdrawPayment(address oracle, address recipient, uint256 amount) external {
        _checkAdmin(oracle);
        _checkHasToken();
        uint256 withdrawable = withdrawablePayment(oracle);
        if (amount > withdrawable) revert AmountExceedsWithdrawable(amount, withdrawable);

        _settle(oracle);
        // forge-lint: disable-start(unsafe-typecast)
        _seats[oracle].settledPay -= uint128(amount);
        _countedFunds -= uint128(amount);
        // forge-lint: disable-end(unsafe-typecast)

        TOKEN.safeTransfer(recipient, amount);
    }

    function withdrawFunds(address recipient, uint256 amount) external onlyOwner {
        _checkHasToken();
        uint256 spare = _checkReserve(_terms[_futureTermsId].payment);
        if (amount > spare) revert AmountExceedsWithdrawable(amount, spare);

        TOKEN.safeTransfer(recipient, amount);
        updateAvailableFunds();
    }

    function onTokenTransfer(address, uint256, bytes calldata data) external {
        if (data.length != 0) revert UnexpectedTransferData();

        updateAvailableFunds();
    }

    function updateAvailableFunds() public {
        if (address(TOKEN) == address(0)) return;
        // Any balance above 128 bits is not counted until there is room.
        uint128 balance = uint128(Math.min(TOKEN.balanceOf(address(this)), type(uint128).max));
        uint128 owed = allocatedFunds();
        if (balance < owed) revert BalanceBelowOwed(balance, owed);
        if (balance == _countedFunds) return;

        _countedFunds = balance;
        _progress.availableFunds = balance - owed;

        emit AvailableFundsUpdated(balance - owed);
    }

    function linkToken() external view returns (address) {
        return address(TOKEN);
    }

    function availableFunds() external view returns (uint128) {
        return _progress.availableFunds;
    }

    function allocatedFunds() public view returns (uint128) {
        return _countedFunds - _progress.availableFunds;
    }

    function withdrawablePayment(address oracle) public view returns (uint256) {
        return _seats[oracle].settledPay + _unsettledPay(oracle);
    }

    /// @dev Converts an oracle's count of unpaid submissions into an amount.
    function _settle(address oracle) internal {
        _seats[oracle].settledPay += _unsettledPay(oracle);
        _reporters[oracle].unsettledCount = 0;
    }

    /// @return spare The available funds above the reserve that this payment requires.
    function _checkReserve(uint128 payment) internal view returns (uint256 spare) {
        if (payment != 0) _checkHasToken();
        uint256 reserve = payment * _oracles.length * RESERVE_ROUNDS;
        uint256 available = _progress.availableFunds;
        if (available < reserve) revert ReserveNotCovered(available, reserve);
        return available - reserve;
    }

    function _unsettledPay(address oracle) private view returns (uint128) {
        Reporter storage reporter = _reporters[oracle];
        return reporter.unsettledCount * _terms[reporter.unsettledTermsId].payment;
    }

    function _checkHasToken() private view {
        if (address(TOKEN) == address(0)) revert NoPaymentToken();
    }
}
