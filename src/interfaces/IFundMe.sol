// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title IFundMe
/// @notice Takes contributions of ETH that are worth a minimum in USD.
/// @dev Contributions belong to a period. A withdrawal closes the period, and the next starts with no funders.
interface IFundMe {
    /// @param usdValue What `amount` was worth when it was paid, with 18 decimals.
    event Funded(address indexed funder, uint256 amount, uint256 usdValue);
    event Refunded(address indexed funder, uint256 amount);
    /// @param closedPeriod The period whose contributions this withdrawal closed.
    event Withdrawn(address indexed recipient, uint256 amount, uint256 closedPeriod);
    event TokenRescued(address indexed token, address indexed recipient, uint256 amount);

    error ZeroAmount();
    error BelowMinimum(uint256 amount, uint256 usdValue, uint256 minimumUsd);
    error ContributionTooLarge(uint256 total, uint256 limit);
    error NotRefundable();
    error NothingToRefund(address funder);
    error NothingToWithdraw();
    error AmountExceedsBalance(uint256 amount, uint256 balance);
    error InvalidRecipient(address recipient);
    error TokenIsTheCoin(address token);
    error OwnershipCannotBeRenounced();
    error NoFunderAtIndex(uint256 index, uint256 funderCount);
    error NotAFunder(address account);

    /// @notice Adds the ETH sent to the caller's contribution. Each payment must reach the minimum by itself.
    function fund() external payable;

    /// @notice Returns the caller's contribution of this period, if the deployment is refundable.
    /// @dev It never reads the feed, so a dead feed cannot lock money in.
    function refund() external;

    /// @notice Sends the whole balance to the owner and closes the period. Only the owner may call it.
    function withdraw() external;

    /// @notice Sends `amount` wei to `recipient` and closes the period. Only the owner may call it.
    /// @dev The remaining balance also becomes the owner's: none of it can be refunded.
    function withdrawEth(address payable recipient, uint256 amount) external;

    /// @notice The minimum value of a payment, in USD with 18 decimals.
    // forge-lint: disable-next-line(mixed-case-function)
    function MINIMUM_USD() external view returns (uint256);

    /// @notice Whether funders can take their contributions back until the owner withdraws.
    // forge-lint: disable-next-line(mixed-case-function)
    function REFUNDABLE() external view returns (bool);

    /// @notice The smallest payment in wei that `fund` accepts at the current price. Reverts if the price fails a
    /// check.
    function getMinimumWei() external view returns (uint256);

    /// @notice What `funder` has contributed in this period, in wei.
    function getAddressToAmountFunded(address funder) external view returns (uint256);

    /// @notice The number of funders in this period. A funder that took a refund stays listed, with an amount of zero.
    function getFunderCount() external view returns (uint256);

    /// @notice This period's funder at `index`, in the order of their first payments.
    /// @dev It walks back from the newest funder, at one storage read a step. Use `getFunders` to list them all.
    function getFunder(uint256 index) external view returns (address);

    /// @notice A page of this period's funders, newest first.
    /// @param cursor The zero address for the first page, and then the `next` of the page before.
    /// @return funders At most `limit` funders.
    /// @return amounts The contribution of each, in wei.
    /// @return next The cursor of the next page, or the zero address after the last.
    function getFunders(address cursor, uint256 limit)
        external
        view
        returns (address[] memory funders, uint256[] memory amounts, address next);

    /// @notice The current period's id, which is the number of withdrawals so far.
    function getPeriod() external view returns (uint256);

    /// @notice The same as `owner()`, under the name that tutorial front ends call.
    function getOwner() external view returns (address);

    /// @notice The feed's version.
    function getVersion() external view returns (uint256);
}
