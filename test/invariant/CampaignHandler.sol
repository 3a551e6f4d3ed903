// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {COIN, ICampaign} from "../../src/interfaces/ICampaign.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {Paxg, TokenBase} from "../helpers/Tokens.sol";
import {RandomSteps} from "./RandomSteps.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

/// @notice Tries every action at any time, and keeps its own record of what must follow. The record says whether each
/// call must succeed, and takes no figure from the campaign.
contract CampaignHandler is RandomSteps {
    uint256 public constant ACTORS = 4;

    ICampaign private immutable CAMPAIGN;
    address private immutable PAXG;
    ICampaign.Terms private _terms;
    ICampaign.Asset[] private _assets;

    uint256 public raisedUsd;
    bool public hasClaimed;
    bool public hasRefunded;
    bool public isCancelled;
    mapping(address token => uint256) public claimed;
    mapping(address token => uint256) public surplus;
    mapping(address token => mapping(address funder => uint256)) public paid;
    mapping(address token => mapping(address funder => uint256)) public refunded;
    mapping(MockAggregator => uint256) private _answers;

    constructor(ICampaign campaign, address paxg) RandomSteps(false) {
        (CAMPAIGN, PAXG) = (campaign, paxg);
        (ICampaign.Terms memory terms, ICampaign.Asset[] memory assets) = campaign.getSettings();
        _terms = terms;
        for (uint256 i; i < assets.length; ++i) {
            _assets.push(assets[i]);
            MockAggregator feed = MockAggregator(address(assets[i].config.feed));
            _answers[feed] = SafeCast.toUint256(feed.latestAnswer());
        }
    }

    /// @notice Lets the deadline pass and every feed fail. Then everyone takes all that they can.
    function payOut() external {
        vm.warp(block.timestamp + 365 days);
        for (uint256 i; i < _assets.length; ++i) {
            MockAggregator(address(_assets[i].config.feed)).setReverting();
            for (uint256 j; j < ACTORS; ++j) {
                _refund(actor(j), _assets[i].token);
            }
            _claim(_terms.beneficiary, _assets[i].token);
            _recover(_terms.beneficiary, _assets[i].token);
        }
    }

    /// @notice The first is the beneficiary, who pays too.
    function actor(uint256 index) public view returns (address) {
        return index == 0 ? _terms.beneficiary : address(SafeCast.toUint160(0xf00d00 + index));
    }

    function owed(address token) public view returns (uint256 sum) {
        for (uint256 i; i < ACTORS; ++i) {
            sum += paid[token][actor(i)] - refunded[token][actor(i)];
        }
        return sum - claimed[token];
    }

    function state() public view returns (ICampaign.State) {
        if (isCancelled) return ICampaign.State.Cancelled;
        if (hasClaimed) return ICampaign.State.Claimed;
        if (raisedUsd >= _terms.goalUsd) return ICampaign.State.Reached;
        return block.timestamp < _terms.deadline ? ICampaign.State.Open : ICampaign.State.Failed;
    }

    function balanceOf(address token, address account) public view returns (uint256) {
        return token == COIN ? account.balance : IERC20(token).balanceOf(account);
    }

    function _act() internal override {
        ICampaign.Asset memory asset = _assets[_below(_assets.length)];
        address caller = actor(_below(ACTORS));
        uint256 action = _below(40);
        if (action < 14) _fund(caller, asset);
        else if (action < 21) _refund(caller, asset.token);
        else if (action < 27) _claim(_chance(4) ? caller : _terms.beneficiary, asset.token);
        else if (action < 29) _cancel(caller);
        else if (action < 32) _sendWithoutPayment(asset.token, 1 + _below(10 ** (asset.decimals + 4)));
        else if (action < 35) _recover(_chance(4) ? caller : _terms.beneficiary, asset.token);
        else if (action < 38) _moveFeed(MockAggregator(address(asset.config.feed)), asset.token == COIN ? 2000e8 : 1e8);
        else if (block.timestamp < _terms.deadline) vm.warp(_terms.deadline - _below(2));
    }

    function _fund(address funder, ICampaign.Asset memory asset) private {
        address token = asset.token;
        uint256 amount = _below(token == COIN ? 0.5 ether : 1000 * 10 ** asset.decimals) >> (_chance(8) ? 8 : 0);
        uint256 arrives = _afterFee(token, amount);
        uint256 answer = _answers[MockAggregator(address(asset.config.feed))];
        uint256 usdValue = arrives * answer * 1e10 / 10 ** asset.decimals;
        bool isAllowed = !isCancelled && block.timestamp < _terms.deadline && usdValue >= _terms.minimumUsd;

        bytes memory data;
        if (token == COIN) {
            vm.deal(funder, amount);
            if (_chance(2)) data = abi.encodeCall(ICampaign.fund, (usdValue));
        } else {
            TokenBase(token).mint(funder, amount);
            vm.startPrank(funder);
            SafeERC20.forceApprove(IERC20(token), address(CAMPAIGN), amount);
            vm.stopPrank();
            data = abi.encodeCall(ICampaign.fundToken, (token, amount, usdValue));
        }
        if (!_call(funder, data, token == COIN ? amount : 0, isAllowed, "payment")) return;
        if (hasClaimed) ++reached["payment after a claim"];
        paid[token][funder] += arrives;
        raisedUsd += usdValue;
    }

    function _refund(address funder, address token) private {
        uint256 due = paid[token][funder] - refunded[token][funder];
        bool isAllowed = due != 0 && (isCancelled || state() == ICampaign.State.Failed);
        if (!_payTo(funder, ICampaign.refund.selector, token, due, isAllowed, "refund")) return;
        ++reached[isCancelled ? "refund after a cancellation" : "refund after the deadline"];
        refunded[token][funder] += due;
        hasRefunded = true;
    }

    function _claim(address caller, address token) private {
        uint256 due = owed(token);
        bool isAllowed = caller == _terms.beneficiary && due != 0 && !isCancelled && raisedUsd >= _terms.goalUsd;
        if (!_payTo(caller, ICampaign.claim.selector, token, due, isAllowed, "claim")) return;
        claimed[token] += due;
        hasClaimed = true;
    }

    function _cancel(address caller) private {
        bool isAllowed =
            caller == _terms.beneficiary && !hasClaimed && !isCancelled && state() != ICampaign.State.Failed;
        if (!_call(caller, abi.encodeCall(ICampaign.cancel, ()), 0, isAllowed, "cancellation")) return;
        if (raisedUsd >= _terms.goalUsd) ++reached["cancellation after the goal"];
        isCancelled = true;
    }

    function _recover(address caller, address token) private {
        bool isAllowed = caller == _terms.beneficiary && surplus[token] != 0;
        if (_payTo(caller, ICampaign.recover.selector, token, surplus[token], isAllowed, "recovery")) {
            surplus[token] = 0;
        }
    }

    function _sendWithoutPayment(address token, uint256 amount) private {
        if (token == COIN) vm.deal(address(CAMPAIGN), address(CAMPAIGN).balance + amount);
        else TokenBase(token).mint(address(CAMPAIGN), amount);
        surplus[token] += amount;
    }

    /// @dev An answer of zero makes every payment worthless in the record, and so refused.
    function _moveFeed(MockAggregator feed, uint256 usual) private {
        _answers[feed] = _chance(6) ? 0 : usual / 2 + _below(usual);
        feed.setMockPrice(SafeCast.toInt256(_answers[feed]));
    }

    function _payTo(address caller, bytes4 selector, address token, uint256 due, bool isAllowed, string memory name)
        private
        returns (bool success)
    {
        address recipient = actor(_below(ACTORS));
        uint256 balanceBefore = balanceOf(token, recipient);
        success = _call(caller, abi.encodeWithSelector(selector, token, recipient), 0, isAllowed, name);
        assertEq(balanceOf(token, recipient) - balanceBefore, success ? _afterFee(token, due) : 0, name);
    }

    function _call(address caller, bytes memory data, uint256 value, bool isAllowed, string memory name)
        private
        returns (bool success)
    {
        vm.prank(caller, caller);
        (success,) = address(CAMPAIGN).call{value: value}(data);
        assertEq(success, isAllowed, name);
        if (success) ++reached[name];
    }

    function _afterFee(address token, uint256 amount) private view returns (uint256) {
        return token == PAXG ? amount - amount * Paxg(PAXG).feeRate() / 1e6 : amount;
    }
}
