// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFundMe} from "../interfaces/IFundMe.sol";
import {FeedConfig, PriceConverter} from "../libraries/PriceConverter.sol";
import {FeedReader} from "./FeedReader.sol";
import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {Ownable2Step} from "@openzeppelin/contracts/access/Ownable2Step.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @title FundMe
/// @notice Takes contributions of ETH that are worth a minimum in USD. See `IFundMe` for each function.
/// @dev Funders form a linked list, so a new funder costs one storage slot. The list is keyed by period, so a
/// withdrawal clears it by incrementing the period. Every function updates its state before it sends ETH, so reentrancy
/// gains nothing.
contract FundMe is IFundMe, FeedReader, Ownable2Step {
    struct Contribution {
        uint96 amount;
        address previousFunder;
    }

    struct Period {
        address newestFunder;
        uint48 funderCount;
        uint48 id;
    }

    /// @dev The list's sentinel. It is not zero, so a listed funder always has a nonzero `previousFunder`.
    address private constant END = address(type(uint160).max);

    /// @inheritdoc IFundMe
    uint256 public immutable MINIMUM_USD;
    /// @inheritdoc IFundMe
    bool public immutable REFUNDABLE;

    Period private _period = Period({newestFunder: END, funderCount: 0, id: 0});
    mapping(uint256 periodAndFunder => Contribution) private _contributions;

    /// @param config The feed that prices the chain's currency in USD, and its limits.
    /// @param minimumUsd The minimum value of a payment in USD, with 18 decimals.
    /// @param refundable Whether funders can take their contributions back until the owner withdraws.
    /// @param initialOwner Who may withdraw.
    constructor(FeedConfig memory config, uint256 minimumUsd, bool refundable, address initialOwner)
        FeedReader(config)
        Ownable(initialOwner)
    {
        MINIMUM_USD = minimumUsd;
        REFUNDABLE = refundable;
    }

    receive() external payable {
        fund();
    }

    fallback() external payable {
        fund();
    }

    /// @inheritdoc IFundMe
    function fund() public payable {
        if (msg.value == 0) revert ZeroAmount();
        uint8 decimals = PriceConverter.getDecimals(getPriceFeed());
        uint256 answer = PriceConverter.getAnswer(_feedConfigIn(decimals));
        uint256 usdValue = PriceConverter.valueAt(msg.value, answer, decimals);
        if (usdValue < MINIMUM_USD) revert BelowMinimum(msg.value, usdValue, MINIMUM_USD);

        Contribution storage contribution = _contributions[_keyOf(_period.id, msg.sender)];
        (address previousFunder, uint256 total) = (contribution.previousFunder, contribution.amount);
        // The sum can overflow only if `msg.value` is itself too large, which the next check catches.
        unchecked {
            total += msg.value;
        }
        if ((total | msg.value) >> 96 != 0) revert ContributionTooLarge(total, type(uint96).max);

        if (previousFunder == address(0)) {
            previousFunder = _period.newestFunder;
            // Each funder pays for a storage slot, so the count cannot reach 2^48.
            unchecked {
                (_period.newestFunder, _period.funderCount) = (msg.sender, _period.funderCount + 1);
            }
        }
        // forge-lint: disable-next-line(unsafe-typecast)
        (contribution.previousFunder, contribution.amount) = (previousFunder, uint96(total));

        emit Funded(msg.sender, msg.value, usdValue);
    }

    /// @inheritdoc IFundMe
    function refund() external {
        if (!REFUNDABLE) revert NotRefundable();
        Contribution storage contribution = _contributionOf(msg.sender);
        uint256 amount = contribution.amount;
        if (amount == 0) revert NothingToRefund(msg.sender);

        contribution.amount = 0;

        emit Refunded(msg.sender, amount);

        Address.sendValue(payable(msg.sender), amount);
    }

    /// @inheritdoc IFundMe
    function withdraw() external onlyOwner {
        if (address(this).balance == 0) revert NothingToWithdraw();

        _closePeriodAndSend(payable(msg.sender), address(this).balance);
    }

    /// @inheritdoc IFundMe
    function withdrawEth(address payable recipient, uint256 amount) external onlyOwner {
        _checkPayout(recipient, amount);
        if (amount > address(this).balance) revert AmountExceedsBalance(amount, address(this).balance);

        _closePeriodAndSend(recipient, amount);
    }

    /// @notice Sends out tokens that were transferred to this contract. Only the owner may call it.
    /// @dev The period stays open. It is not in `IFundMe`, since other contracts implement that interface.
    function rescueToken(IERC20 token, address recipient, uint256 amount) external onlyOwner {
        _checkPayout(recipient, amount);
        uint256 balance = address(this).balance;

        emit TokenRescued(address(token), recipient, amount);

        SafeERC20.safeTransfer(token, recipient, amount);
        // On Celo and some other chains the coin is a token too, and would leave while its refunds are still owed.
        if (address(this).balance < balance) revert TokenIsTheCoin(address(token));
    }

    /// @notice Always reverts: without an owner, every later contribution would be locked in.
    function renounceOwnership() public pure override {
        revert OwnershipCannotBeRenounced();
    }

    /// @inheritdoc IFundMe
    function getMinimumWei() external view returns (uint256) {
        return Math.max(PriceConverter.toEthUp(MINIMUM_USD, getFeedConfig()), 1);
    }

    /// @inheritdoc IFundMe
    function getAddressToAmountFunded(address funder) external view returns (uint256) {
        return _contributionOf(funder).amount;
    }

    /// @inheritdoc IFundMe
    function getFunderCount() external view returns (uint256) {
        return _period.funderCount;
    }

    /// @inheritdoc IFundMe
    function getFunder(uint256 index) external view returns (address funder) {
        uint256 count = _period.funderCount;
        if (index >= count) revert NoFunderAtIndex(index, count);

        funder = _period.newestFunder;
        for (uint256 i = index + 1; i < count; ++i) {
            funder = _contributionOf(funder).previousFunder;
        }
    }

    /// @inheritdoc IFundMe
    function getFunders(address cursor, uint256 limit)
        external
        view
        returns (address[] memory funders, uint256[] memory amounts, address next)
    {
        if (cursor == address(0)) cursor = _period.newestFunder;
        else if (_contributionOf(cursor).previousFunder == address(0)) revert NotAFunder(cursor);

        uint256 length;
        for (next = cursor; next != END && length < limit; ++length) {
            next = _contributionOf(next).previousFunder;
        }
        if (next == END) next = address(0);

        funders = new address[](length);
        amounts = new uint256[](length);
        for (uint256 i; i < length; ++i) {
            Contribution storage contribution = _contributionOf(cursor);
            (funders[i], amounts[i]) = (cursor, contribution.amount);
            cursor = contribution.previousFunder;
        }
    }

    /// @inheritdoc IFundMe
    function getPeriod() external view returns (uint256) {
        return _period.id;
    }

    /// @inheritdoc IFundMe
    function getOwner() external view returns (address) {
        return owner();
    }

    /// @inheritdoc IFundMe
    function getVersion() external view returns (uint256) {
        return PriceConverter.getVersion(getPriceFeed());
    }

    function _closePeriodAndSend(address payable recipient, uint256 amount) private {
        uint48 closed = _period.id;
        _period = Period({newestFunder: END, funderCount: 0, id: closed + 1});

        emit Withdrawn(recipient, amount, closed);

        Address.sendValue(recipient, amount);
    }

    function _checkPayout(address recipient, uint256 amount) private view {
        if (recipient == address(0) || recipient == address(this)) revert InvalidRecipient(recipient);
        if (amount == 0) revert ZeroAmount();
    }

    function _contributionOf(address funder) private view returns (Contribution storage) {
        return _contributions[_keyOf(_period.id, funder)];
    }

    /// @dev One key costs less to hash than a mapping within a mapping.
    function _keyOf(uint256 period, address funder) private pure returns (uint256) {
        return period << 160 | uint160(funder);
    }
}
