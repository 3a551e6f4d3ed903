// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {COIN, ICampaign} from "../interfaces/ICampaign.sol";
import {PriceConverter} from "../libraries/PriceConverter.sol";
import {CampaignArgs} from "./CampaignArgs.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {IERC20Permit} from "@openzeppelin/contracts/token/ERC20/extensions/IERC20Permit.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

/// @title Campaign
/// @notice The code behind each clone that `CampaignFactory` makes. See `ICampaign` for each function.
/// @dev It uses no transient storage, so that it can be built for chains before Cancun.
contract Campaign is ICampaign {
    /// @dev One slot, so that a repeated payment in the coin writes only this and the contribution.
    struct Progress {
        uint104 raisedUsd;
        uint104 coinOwed;
        uint32 reachedIn;
        State state;
        bool locked;
    }

    /// @dev An asset's funders form a linked list, so a new funder costs one storage slot.
    struct FunderList {
        address newest;
        uint96 count;
    }

    struct Contribution {
        address previousFunder;
        uint96 amount;
    }

    /// @dev The lists' sentinel. It is not zero, so a listed funder always has a nonzero `previousFunder`.
    address private constant END = address(type(uint160).max);

    /// @inheritdoc ICampaign
    address public immutable FACTORY = msg.sender;

    Progress private _progress;
    mapping(address token => uint256) private _tokenOwed;
    mapping(address token => FunderList) private _funders;
    mapping(address token => mapping(address funder => Contribution)) private _contributions;

    modifier nonReentrant() {
        _lock();
        _;
        _progress.locked = false;
    }

    modifier onlyBeneficiary() {
        _requireBeneficiary();
        _;
    }

    receive() external payable {
        fund(0);
    }

    /// @notice The factory calls it once, as it makes the clone. It also fills the slots that a first payment writes.
    function initialize() external {
        if (msg.sender != FACTORY) revert NotFactory(msg.sender);
        if (_progress.state != State.None) revert AlreadyInitialized();

        _progress.state = State.Open;
        Asset[] memory assets = CampaignArgs.readAssets();
        for (uint256 i; i < assets.length; ++i) {
            _funders[assets[i].token].newest = END;
        }
    }

    /// @inheritdoc ICampaign
    function fund(uint256 acceptedUsd) public payable returns (uint256) {
        // It makes only static calls, so it need not take the lock.
        if (_progress.locked) revert ReentrantCall();
        Terms memory terms = _termsOfPayment();

        return _record(terms, CampaignArgs.readAsset(COIN), msg.value, acceptedUsd);
    }

    /// @inheritdoc ICampaign
    function fundToken(address token, uint256 amount, uint256 acceptedUsd) external nonReentrant returns (uint256) {
        Terms memory terms = _termsOfPayment();
        Asset memory asset = _listedToken(token);

        return _record(terms, asset, _pull(token, amount), acceptedUsd);
    }

    /// @inheritdoc ICampaign
    function fundWithPermit(
        address token,
        uint256 amount,
        uint256 acceptedUsd,
        uint256 permitDeadline,
        uint8 v,
        bytes32 r,
        bytes32 s
    ) external nonReentrant returns (uint256) {
        Terms memory terms = _termsOfPayment();
        Asset memory asset = _listedToken(token);

        _permit(token, amount, permitDeadline, v, r, s);
        return _record(terms, asset, _pull(token, amount), acceptedUsd);
    }

    /// @inheritdoc ICampaign
    function claim(address token, address recipient) external nonReentrant onlyBeneficiary returns (uint256 amount) {
        State state = _progress.state;
        if (state == State.Cancelled) revert CampaignCancelled();
        if (state == State.Open) revert GoalNotReached(_progress.raisedUsd, _terms().goalUsd);
        // This stops a flash loan from paying the rest of the goal. A sender without code makes one call in a
        // transaction, so it is exempt, and can simulate its claim on the block of its own payment.
        bool isOnlyCall = msg.sender == tx.origin && msg.sender.code.length == 0;
        if (!isOnlyCall && _progress.reachedIn == _transactionId()) revert GoalReachedInThisTransaction();
        amount = _available(token, _owed(token));
        if (amount == 0) revert NothingToClaim(token);

        _progress.state = State.Claimed;
        _setOwed(token, _owed(token) - amount);

        emit Claimed(token, recipient, amount);

        _send(token, recipient, amount);
    }

    /// @inheritdoc ICampaign
    function cancel() external nonReentrant onlyBeneficiary {
        State state = _state();
        if (state != State.Open && state != State.Reached) revert NotCancellable(state);

        _progress.state = State.Cancelled;

        emit Cancelled();
    }

    /// @inheritdoc ICampaign
    function refund(address token, address recipient) external nonReentrant returns (uint256 amount) {
        State state = _state();
        if (state != State.Failed && state != State.Cancelled) revert NotRefundable(state);
        Contribution storage contribution = _contributions[token][msg.sender];
        amount = _available(token, contribution.amount);
        if (amount == 0) revert NothingToRefund(msg.sender, token);

        // forge-lint: disable-next-line(unsafe-typecast)
        contribution.amount -= uint96(amount);
        _setOwed(token, _owed(token) - amount);

        emit Refunded(msg.sender, token, recipient, amount);

        _send(token, recipient, amount);
    }

    /// @inheritdoc ICampaign
    function recover(address token, address recipient) external nonReentrant onlyBeneficiary returns (uint256 amount) {
        (, amount) = Math.trySub(_balance(token), _owed(token));
        if (amount == 0) revert NothingToRecover(token);
        bytes32 otherBalances = _hashOfOtherBalances(token);

        emit Recovered(token, recipient, amount);

        _send(token, recipient, amount);
        // Some tokens have two addresses, and some coins are also tokens. The second address must not reach payments.
        if (_hashOfOtherBalances(token) != otherBalances) revert RecoveryMovedAnotherAsset(token);
    }

    /// @inheritdoc ICampaign
    function getSettings() external view returns (Terms memory, Asset[] memory) {
        return (_terms(), CampaignArgs.readAssets());
    }

    /// @inheritdoc ICampaign
    function getStatus() external view returns (Status memory status) {
        status.state = _state();
        status.takesPayments = status.state != State.Cancelled && block.timestamp < _terms().deadline;
        status.raisedUsd = _progress.raisedUsd;

        Asset[] memory assets = CampaignArgs.readAssets();
        status.owed = new uint256[](assets.length);
        status.funderCounts = new uint256[](assets.length);
        for (uint256 i; i < assets.length; ++i) {
            status.owed[i] = _owed(assets[i].token);
            status.funderCounts[i] = _funders[assets[i].token].count;
        }
    }

    /// @inheritdoc ICampaign
    function getContribution(address token, address funder) external view returns (uint256) {
        return _contributions[token][funder].amount;
    }

    /// @inheritdoc ICampaign
    function getFunders(address token, address cursor, uint256 limit)
        external
        view
        returns (address[] memory funders, uint256[] memory amounts, address next)
    {
        mapping(address => Contribution) storage contributions = _contributions[token];
        if (_funders[token].newest == address(0)) revert AssetNotListed(token);
        if (cursor == address(0)) cursor = _funders[token].newest;
        else if (contributions[cursor].previousFunder == address(0)) revert NotAFunder(cursor);

        uint256 length;
        for (next = cursor; next != END && length < limit; ++length) {
            next = contributions[next].previousFunder;
        }
        if (next == END) next = address(0);

        funders = new address[](length);
        amounts = new uint256[](length);
        for (uint256 i; i < length; ++i) {
            (funders[i], amounts[i]) = (cursor, contributions[cursor].amount);
            cursor = contributions[cursor].previousFunder;
        }
    }

    /// @inheritdoc ICampaign
    function toUsdDown(address token, uint256 amount) external view returns (uint256) {
        (uint256 price, uint8 decimals) = _unitPrice(CampaignArgs.readAsset(token));
        return PriceConverter.valueAt(amount, price, decimals);
    }

    /// @inheritdoc ICampaign
    function toAmountUp(address token, uint256 usdValue) external view returns (uint256) {
        (uint256 price, uint8 decimals) = _unitPrice(CampaignArgs.readAsset(token));
        return Math.mulDiv(usdValue, 10 ** decimals, price, Math.Rounding.Ceil);
    }

    /// @dev Values an amount that has arrived, and adds it to the caller's contribution and to the totals.
    function _record(Terms memory terms, Asset memory asset, uint256 amount, uint256 acceptedUsd)
        private
        returns (uint256 usdValue)
    {
        if (amount == 0) revert ZeroAmount();
        (uint256 price, uint8 decimals) = _unitPrice(asset);
        usdValue = PriceConverter.valueAt(amount, price, decimals);
        if (usdValue < terms.minimumUsd) revert BelowMinimum(amount, usdValue, terms.minimumUsd);
        if (usdValue < acceptedUsd) revert BelowAcceptedValue(amount, usdValue, acceptedUsd);

        _addContribution(asset.token, amount);
        _setOwed(asset.token, _owed(asset.token) + amount);
        uint256 raisedUsd = _progress.raisedUsd + usdValue;
        _progress.raisedUsd = SafeCast.toUint104(raisedUsd);

        emit Funded(msg.sender, asset.token, amount, usdValue);

        if (raisedUsd >= terms.goalUsd && _progress.state == State.Open) {
            (_progress.state, _progress.reachedIn) = (State.Reached, _transactionId());
            emit GoalReached(raisedUsd);
        }
    }

    function _addContribution(address token, uint256 amount) private {
        Contribution storage contribution = _contributions[token][msg.sender];
        (address previousFunder, uint96 paid) = (contribution.previousFunder, contribution.amount);
        uint256 room = type(uint96).max - paid;
        if (amount > room) revert ContributionTooLarge(amount, room);

        if (previousFunder == address(0)) {
            FunderList storage list = _funders[token];
            previousFunder = list.newest;
            (list.newest, list.count) = (msg.sender, list.count + 1);
        }
        // forge-lint: disable-next-line(unsafe-typecast)
        (contribution.previousFunder, contribution.amount) = (previousFunder, paid + uint96(amount));
    }

    function _setOwed(address token, uint256 amount) private {
        if (token == COIN) _progress.coinOwed = SafeCast.toUint104(amount);
        else _tokenOwed[token] = amount;
    }

    function _lock() private {
        if (_progress.locked) revert ReentrantCall();
        _progress.locked = true;
    }

    /// @dev The allowance is what counts: a used permit reverts, and WETH's fallback accepts any permit and grants none.
    function _permit(address token, uint256 amount, uint256 deadline, uint8 v, bytes32 r, bytes32 s) private {
        try IERC20Permit(token).permit(msg.sender, address(this), amount, deadline, v, r, s) {} catch {}
        uint256 allowance = IERC20(token).allowance(msg.sender, address(this));
        if (allowance < amount) revert PermitFailed(allowance, amount);
    }

    /// @dev Returns what arrived: less than `amount` if the token takes a fee, but never more, whatever a callback does.
    function _pull(address token, uint256 amount) private returns (uint256) {
        uint256 balanceBefore = _balance(token);
        SafeERC20.safeTransferFrom(IERC20(token), msg.sender, address(this), amount);
        return Math.min(_balance(token) - balanceBefore, amount);
    }

    function _send(address token, address recipient, uint256 amount) private {
        if (recipient == address(0) || recipient == address(this)) revert InvalidRecipient(recipient);

        if (token == COIN) Address.sendValue(payable(recipient), amount);
        else SafeERC20.safeTransfer(IERC20(token), recipient, amount);
    }

    /// @dev Reverts in the implementation, and in a clone that the factory has not made.
    function _terms() private view returns (Terms memory) {
        if (_progress.state == State.None) revert NotACampaign();
        return CampaignArgs.readTerms();
    }

    function _termsOfPayment() private view returns (Terms memory terms) {
        terms = _terms();
        if (_progress.state == State.Cancelled) revert CampaignCancelled();
        if (block.timestamp >= terms.deadline) revert DeadlinePassed(terms.deadline, block.timestamp);
    }

    function _requireBeneficiary() private view {
        address beneficiary = _terms().beneficiary;
        if (msg.sender != beneficiary) revert NotBeneficiary(msg.sender, beneficiary);
    }

    function _listedToken(address token) private view returns (Asset memory) {
        if (token == COIN) revert CoinIsNotAToken();
        return CampaignArgs.readAsset(token);
    }

    /// @dev `Failed` is never stored, since no transaction marks the deadline.
    function _state() private view returns (State) {
        bool isOver = block.timestamp >= _terms().deadline;
        return isOver && _progress.state == State.Open ? State.Failed : _progress.state;
    }

    /// @dev The asset's smallest unit is worth `price / 10 ** decimals`, in USD with 18 decimals.
    function _unitPrice(Asset memory asset) private view returns (uint256 price, uint8 decimals) {
        decimals = PriceConverter.getDecimals(asset.config.feed);
        if (decimals != asset.feedDecimals) PriceConverter.rescaleBounds(asset.config, asset.feedDecimals, decimals);
        uint256 scale;
        // The factory refuses more than 18 decimals.
        unchecked {
            scale = 10 ** (18 - asset.decimals);
        }
        price = PriceConverter.getAnswer(asset.config) * scale;
    }

    function _owed(address token) private view returns (uint256) {
        return token == COIN ? _progress.coinOwed : _tokenOwed[token];
    }

    /// @dev If a token has lowered the campaign's balance, what is left can still be taken, and the rest stays owed.
    function _available(address token, uint256 owed) private view returns (uint256) {
        return owed == 0 ? 0 : Math.min(owed, _balance(token));
    }

    function _balance(address token) private view returns (uint256) {
        return token == COIN ? address(this).balance : IERC20(token).balanceOf(address(this));
    }

    /// @dev Covers each asset but `token` in which something is owed.
    function _hashOfOtherBalances(address token) private view returns (bytes32 hash) {
        Asset[] memory assets = CampaignArgs.readAssets();
        for (uint256 i; i < assets.length; ++i) {
            address other = assets[i].token;
            // forge-lint: disable-next-line(asm-keccak256)
            if (other != token && _owed(other) != 0) hash = keccak256(abi.encode(hash, _balance(other)));
        }
    }

    /// @dev The same throughout a transaction. Two transactions share it if they have one time, sender and gas price.
    function _transactionId() private view returns (uint32) {
        return uint32(uint256(keccak256(abi.encode(block.timestamp, tx.origin, tx.gasprice))));
    }
}
