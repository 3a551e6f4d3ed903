// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedConfig} from "../libraries/PriceConverter.sol";

/// @dev Stands for the chain's coin wherever a token's address is asked for.
address constant COIN = address(0);

/// @title ICampaign
/// @notice Raises a goal in USD by a deadline. Either the beneficiary claims the payments or the funders take them
/// back, never both.
/// @dev USD values have 18 decimals. Amounts are in the asset's smallest unit.
interface ICampaign {
    /// @dev `None` is never reported: it marks a contract that the factory has not made.
    enum State {
        None,
        Open,
        Reached,
        Claimed,
        Failed,
        Cancelled
    }

    /// @param beneficiary Who may claim, cancel and recover. It must be able to make calls.
    /// @param minimumUsd The least value of each payment, or zero.
    /// @param deadline The first second, in Unix time, at which payments are refused.
    struct Terms {
        address beneficiary;
        uint256 goalUsd;
        uint256 minimumUsd;
        uint256 deadline;
    }

    /// @param token The token, or `COIN`.
    /// @param decimals The token's decimals at creation, or 18 for the coin.
    /// @param feedDecimals The feed's decimals at creation, in which the bounds of `config` are written.
    /// @param config The feed that prices the asset in USD, and its limits.
    struct Asset {
        address token;
        uint8 decimals;
        uint8 feedDecimals;
        FeedConfig config;
    }

    /// @param takesPayments Whether it is before the deadline and not cancelled.
    /// @param raisedUsd The sum of all payments' values. Claims and refunds do not lower it.
    /// @param owed For each asset, in the order of `getSettings`: what was paid and not yet claimed or refunded.
    /// @param funderCounts For each asset, how many accounts have paid in it.
    struct Status {
        State state;
        bool takesPayments;
        uint256 raisedUsd;
        uint256[] owed;
        uint256[] funderCounts;
    }

    /// @param amount What arrived, after any fee of the token.
    event Funded(address indexed funder, address indexed token, uint256 amount, uint256 usdValue);
    event GoalReached(uint256 raisedUsd);
    event Claimed(address indexed token, address indexed recipient, uint256 amount);
    event Cancelled();
    event Refunded(address indexed funder, address indexed token, address indexed recipient, uint256 amount);
    event Recovered(address indexed token, address indexed recipient, uint256 amount);

    error NotACampaign();
    error NotFactory(address caller);
    error AlreadyInitialized();
    error ReentrantCall();
    error NotBeneficiary(address caller, address beneficiary);
    error InvalidRecipient(address recipient);
    error AssetNotListed(address token);
    error NotAFunder(address account);

    error CampaignCancelled();
    error DeadlinePassed(uint256 deadline, uint256 blockTimestamp);
    error CoinIsNotAToken();
    error PermitFailed(uint256 allowance, uint256 amount);
    error ZeroAmount();
    error BelowMinimum(uint256 amount, uint256 usdValue, uint256 minimumUsd);
    error BelowAcceptedValue(uint256 amount, uint256 usdValue, uint256 acceptedUsd);
    error ContributionTooLarge(uint256 amount, uint256 room);

    error GoalNotReached(uint256 raisedUsd, uint256 goalUsd);
    error GoalReachedInThisTransaction();
    error NothingToClaim(address token);
    error NotCancellable(State state);
    error NotRefundable(State state);
    error NothingToRefund(address funder, address token);
    error NothingToRecover(address token);
    error RecoveryMovedAnotherAsset(address token);

    /// @notice Pays the coin that is sent. A plain transfer is the same as `fund(0)`.
    /// @dev Payments are taken until the deadline or a cancellation, also after the goal and after a claim.
    /// @param acceptedUsd The least value that the caller accepts for this payment, or zero.
    /// @return usdValue What the payment counts toward the goal. It is never valued again.
    function fund(uint256 acceptedUsd) external payable returns (uint256 usdValue);

    /// @notice Pays `amount` of a listed token, which the caller has approved. Only what arrives is counted.
    function fundToken(address token, uint256 amount, uint256 acceptedUsd) external returns (uint256 usdValue);

    /// @notice `fundToken`, after the caller's own ERC-2612 permit for `amount`.
    /// @dev Anyone who sees a permit can submit it first, so a failed permit is ignored if the allowance suffices.
    function fundWithPermit(
        address token,
        uint256 amount,
        uint256 acceptedUsd,
        uint256 permitDeadline,
        uint8 v,
        bytes32 r,
        bytes32 s
    ) external returns (uint256 usdValue);

    /// @notice Sends the unclaimed payments in one asset to `recipient`, once the goal is reached. Only the beneficiary
    /// may call it, and not in the transaction that reached the goal. It reads no feed.
    function claim(address token, address recipient) external returns (uint256 amount);

    /// @notice Ends payments and opens refunds. Only the beneficiary may call it, until the first claim.
    function cancel() external;

    /// @notice Sends the caller's payments in one asset to `recipient`, once the campaign has failed or is cancelled.
    /// It reads no feed.
    function refund(address token, address recipient) external returns (uint256 amount);

    /// @notice Sends coin or tokens that arrived without a payment to `recipient`. Only the beneficiary may call it.
    /// @dev `token` need not be listed. What is owed stays.
    function recover(address token, address recipient) external returns (uint256 amount);

    /// @notice The factory that this code belongs to. Any contract can name one, so ask that factory's `isCampaign`.
    // forge-lint: disable-next-line(mixed-case-function)
    function FACTORY() external view returns (address);

    /// @notice The settings, which never change. It reads no feed.
    function getSettings() external view returns (Terms memory terms, Asset[] memory assets);

    /// @notice The state and the totals. It reads no feed.
    function getStatus() external view returns (Status memory status);

    /// @notice What `funder` has paid in one asset and not taken back. A claim does not lower it.
    function getContribution(address token, address funder) external view returns (uint256);

    /// @notice A page of one asset's funders, newest first. A funder that took a refund stays listed.
    /// @param cursor The zero address for the first page, and then the `next` of the page before.
    /// @return funders At most `limit` funders.
    /// @return amounts The contribution of each.
    /// @return next The cursor of the next page, or the zero address after the last.
    function getFunders(address token, address cursor, uint256 limit)
        external
        view
        returns (address[] memory funders, uint256[] memory amounts, address next);

    /// @notice What a payment of `amount` would count at the current price. Reverts if the price fails a check.
    function toUsdDown(address token, uint256 amount) external view returns (uint256);

    /// @notice The smallest amount that counts `usdValue` at the current price. Reverts if the price fails a check.
    function toAmountUp(address token, uint256 usdValue) external view returns (uint256);
}
