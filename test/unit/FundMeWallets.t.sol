// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFundMe} from "../../src/interfaces/IFundMe.sol";
import {deployFundMe} from "../helpers/BuiltFundMe.sol";
import {FundMeTest} from "../helpers/FundMeTest.sol";
import {Wallet} from "../helpers/Wallet.sol";

/// @dev The wallet is both the owner and a funder, beside Alice.
contract FundMeWalletsTest is FundMeTest {
    bytes private constant FUND = abi.encodeCall(IFundMe.fund, ());
    bytes private constant REFUND = abi.encodeCall(IFundMe.refund, ());
    bytes private constant WITHDRAW = abi.encodeCall(IFundMe.withdraw, ());

    Wallet private wallet = new Wallet();

    function setUp() public override {
        super.setUp();
        fundMe = deployFundMe(config, MINIMUM_USD, true, address(wallet));
        _fund(alice, 5 ether);
        wallet.execute{value: 1 ether}(address(fundMe), FUND);
    }

    function test_refund_cannotBeTakenTwiceByReentry() public {
        _reenter(REFUND, REFUND, 0);
        assertEq(wallet.callbackReply(), abi.encodeWithSelector(IFundMe.NothingToRefund.selector, wallet));
        assertEq(wallet.received(), 1 ether);
        assertEq(address(fundMe).balance, 5 ether);
    }

    function test_refund_keepsAPaymentMadeDuringIt() public {
        _reenter(REFUND, FUND, 0.5 ether);
        assertEq(fundMe.getAddressToAmountFunded(address(wallet)), 0.5 ether);
        assertEq(fundMe.getFunderCount(), 2);
        assertEq(address(fundMe).balance, 5.5 ether);
    }

    function test_withdraw_cannotBeTakenTwiceByReentry() public {
        _reenter(WITHDRAW, WITHDRAW, 0);
        assertEq(wallet.callbackReply(), abi.encodeWithSelector(IFundMe.NothingToWithdraw.selector));
        assertEq(wallet.received(), 6 ether);
    }

    function test_withdraw_putsAPaymentMadeDuringItInTheNextPeriod() public {
        _reenter(WITHDRAW, FUND, 0.5 ether);
        assertEq(fundMe.getPeriod(), 1);
        assertEq(fundMe.getAddressToAmountFunded(address(wallet)), 0.5 ether);
        assertEq(address(fundMe).balance, 0.5 ether);
    }

    function test_withdrawEth_leavesItsRecipientNothingToRefund() public {
        _reenter(abi.encodeCall(IFundMe.withdrawEth, (payable(wallet), 2 ether)), REFUND, 0);
        assertEq(wallet.callbackReply(), abi.encodeWithSelector(IFundMe.NothingToRefund.selector, wallet));
        assertEq(address(fundMe).balance, 4 ether);
    }

    function test_aRefusedPayoutChangesNothing_andTheOwnerCanSendElsewhere() public {
        wallet.refuse();
        vm.expectRevert(Wallet.Refused.selector);
        wallet.execute(address(fundMe), REFUND);
        vm.expectRevert(Wallet.Refused.selector);
        wallet.execute(address(fundMe), WITHDRAW);
        assertEq(fundMe.getAddressToAmountFunded(address(wallet)), 1 ether);

        wallet.execute(address(fundMe), abi.encodeCall(IFundMe.withdrawEth, (payable(bob), 6 ether)));
        assertEq(bob.balance, 6 ether);
    }

    function _reenter(bytes memory outer, bytes memory inner, uint256 value) private {
        wallet.callBackWith(inner, value);
        wallet.execute(address(fundMe), outer);
    }
}
