// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFundMe} from "../../src/interfaces/IFundMe.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {BuiltFundMe} from "../helpers/BuiltFundMe.sol";
import {Wallet} from "../helpers/Wallet.sol";
import {Test} from "forge-std/Test.sol";

/// @notice Drives a FundMe and keeps its own accounts. Each action predicts whether it will succeed.
contract FundMeHandler is Test {
    BuiltFundMe private immutable FUND_ME;
    MockAggregator private immutable FEED;
    Wallet private immutable WALLET = new Wallet();

    address[] public actors;
    address[] public listed;
    mapping(address funder => uint256) public contributed;
    uint256 public paidIn;
    uint256 public paidOut;
    /// @dev The balance that belongs to no funder: ETH forced in, or left by `withdrawEth`.
    uint256 public surplus;
    uint256 public withdrawals;
    address public owner;

    mapping(address funder => bool) private _isListed;
    uint256 private _answer = 2000e8;
    bool private _feedIsSound = true;

    constructor(BuiltFundMe fundMe, MockAggregator feed) {
        (FUND_ME, FEED, owner) = (fundMe, feed, fundMe.owner());
        actors = [owner, makeAddr("alice"), makeAddr("bob"), makeAddr("carol"), address(WALLET)];
    }

    function fund(uint256 who, uint256 amount, bool plainTransfer) external {
        address funder = _actor(who);
        amount = _bound(amount, 0, amount % 2 == 0 ? 0.01 ether : 100 ether);

        hoax(funder, funder.balance + amount);
        (bool success,) =
            address(FUND_ME).call{value: amount}(plainTransfer ? bytes("") : abi.encodeCall(IFundMe.fund, ()));
        assertEq(success, _feedIsSound && amount * _answer >= 5e18 * 1e8, "fund");
        if (!success) return;

        if (!_isListed[funder]) listed.push(funder);
        _isListed[funder] = true;
        contributed[funder] += amount;
        paidIn += amount;
    }

    function refund(uint256 who) external {
        address funder = _actor(who);
        uint256 amount = contributed[funder];
        bool allowed = FUND_ME.REFUNDABLE() && amount > 0;

        _payOut(funder, abi.encodeCall(IFundMe.refund, ()), allowed, funder, amount);
        if (allowed) contributed[funder] = 0;
    }

    function withdraw(uint256 who) external {
        address caller = _actor(who);
        uint256 amount = paidIn - paidOut;
        bool allowed = caller == owner && amount > 0;

        _payOut(caller, abi.encodeCall(IFundMe.withdraw, ()), allowed, caller, amount);
        if (allowed) _closePeriod();
    }

    function withdrawEth(uint256 who, uint256 to, uint256 amount) external {
        (address caller, address payable recipient) = (_actor(who), payable(_actor(to)));
        amount = _bound(amount, 0, paidIn - paidOut + 1);
        bool allowed = caller == owner && amount > 0 && amount <= paidIn - paidOut;

        _payOut(caller, abi.encodeCall(IFundMe.withdrawEth, (recipient, amount)), allowed, recipient, amount);
        if (allowed) _closePeriod();
    }

    function forceEthIn(uint64 amount) external {
        vm.deal(address(FUND_ME), address(FUND_ME).balance + amount);
        paidIn += amount;
        surplus += amount;
    }

    function moveFeed(int256 answer, uint8 fault) external {
        answer = _bound(answer, 101e8, 99_999e8);
        FEED.setMockPrice(answer);
        // forge-lint: disable-next-line(unsafe-typecast)
        (_answer, _feedIsSound) = (uint256(answer), fault % 8 > 1);
        if (fault % 8 == 0) FEED.setStale(1 days);
        if (fault % 8 == 1) FEED.setReverting();
    }

    function handOver(uint256 who) external {
        vm.prank(owner);
        FUND_ME.transferOwnership(_actor(who));
        owner = _actor(who);
        vm.prank(owner);
        FUND_ME.acceptOwnership();
    }

    function getActors() external view returns (address[] memory) {
        return actors;
    }

    function getListed() external view returns (address[] memory) {
        return listed;
    }

    /// @dev The wallet tries for a refund in the middle of every payout that it gets.
    function _payOut(address caller, bytes memory data, bool allowed, address recipient, uint256 amount) private {
        WALLET.callBackWith(abi.encodeCall(IFundMe.refund, ()), 0);
        uint256 before = recipient.balance;

        vm.prank(caller);
        (bool success,) = address(FUND_ME).call(data);

        assertEq(success, allowed, "payout");
        assertEq(recipient.balance - before, allowed ? amount : 0, "amount paid");
        if (allowed) paidOut += amount;
    }

    function _closePeriod() private {
        for (uint256 i; i < listed.length; ++i) {
            delete contributed[listed[i]];
            delete _isListed[listed[i]];
        }
        delete listed;
        surplus = paidIn - paidOut;
        ++withdrawals;
    }

    function _actor(uint256 seed) private view returns (address) {
        return actors[seed % actors.length];
    }
}
