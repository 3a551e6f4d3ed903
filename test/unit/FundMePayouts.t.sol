// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFundMe} from "../../src/interfaces/IFundMe.sol";
import {deployFundMe} from "../helpers/BuiltFundMe.sol";
import {FundMeTest} from "../helpers/FundMeTest.sol";
import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";

contract FundMePayoutsTest is FundMeTest {
    function setUp() public override {
        super.setUp();
        _fund(alice, 1 ether);
        _fund(bob, 2 ether);
        // No payout may read a feed, so every test here runs with both of them dead.
        vm.mockCallRevert(address(feed), bytes(""), "dead");
        vm.mockCallRevert(address(sequencer), bytes(""), "dead");
    }

    function test_withdraw_paysTheOwnerAndClosesThePeriod() public {
        vm.expectEmit(address(fundMe));
        emit IFundMe.Withdrawn(owner, 3 ether, 0);
        vm.prank(owner);
        fundMe.withdraw();

        assertEq(owner.balance, 3 ether);
        _assertClosed();
    }

    function test_withdraw_letsAFunderStartAgainFromNothing() public {
        vm.prank(owner);
        fundMe.withdraw();
        vm.clearMockedCalls();
        _fund(bob, 1 ether);

        assertEq(fundMe.getAddressToAmountFunded(bob), 1 ether);
        assertEq(fundMe.getFunderCount(), 1);
        assertEq(fundMe.getFunder(0), bob);
    }

    function test_withdraw_takesEthThatWasForcedIn() public {
        vm.deal(address(fundMe), 5 ether);
        vm.prank(owner);
        fundMe.withdraw();
        assertEq(owner.balance, 5 ether);
    }

    function test_withdraw_refusesAnEmptyBalance() public {
        vm.startPrank(owner);
        fundMe.withdraw();
        vm.expectRevert(IFundMe.NothingToWithdraw.selector);
        fundMe.withdraw();
    }

    function testFuzz_withdrawEth_closesThePeriodAndLeavesTheRestToTheOwner(uint256 amount) public {
        amount = bound(amount, 1, 3 ether);
        address payable recipient = payable(makeAddr("recipient"));

        vm.expectEmit(address(fundMe));
        emit IFundMe.Withdrawn(recipient, amount, 0);
        vm.prank(owner);
        fundMe.withdrawEth(recipient, amount);

        assertEq(recipient.balance, amount);
        assertEq(address(fundMe).balance, 3 ether - amount);
        _assertClosed();
    }

    function test_eachWithdrawal_namesItsRecipientAndClosesAPeriodOfItsOwn() public {
        vm.startPrank(owner);
        for (uint256 period; period < 3; ++period) {
            vm.expectEmit(address(fundMe));
            emit IFundMe.Withdrawn(alice, 1 ether, period);
            fundMe.withdrawEth(payable(alice), 1 ether);
        }
        assertEq(alice.balance, 3 ether);
        assertEq(fundMe.getPeriod(), 3);
    }

    function test_withdrawEth_refusesBadArguments() public {
        vm.startPrank(owner);
        vm.expectRevert(abi.encodeWithSelector(IFundMe.InvalidRecipient.selector, address(0)));
        fundMe.withdrawEth(payable(0), 1);
        vm.expectRevert(abi.encodeWithSelector(IFundMe.InvalidRecipient.selector, fundMe));
        fundMe.withdrawEth(payable(fundMe), 1);
        vm.expectRevert(IFundMe.ZeroAmount.selector);
        fundMe.withdrawEth(payable(bob), 0);
        vm.expectRevert(abi.encodeWithSelector(IFundMe.AmountExceedsBalance.selector, 3 ether + 1, 3 ether));
        fundMe.withdrawEth(payable(bob), 3 ether + 1);
    }

    function testFuzz_onlyTheOwnerWithdraws(address caller) public {
        vm.assume(caller != owner);
        _assertCannotWithdraw(caller);
    }

    function test_refund_returnsOnlyTheCallersContribution() public {
        vm.expectEmit(address(fundMe));
        emit IFundMe.Refunded(alice, 1 ether);
        vm.prank(alice);
        fundMe.refund();

        assertEq(alice.balance, 1 ether);
        assertEq(fundMe.getAddressToAmountFunded(alice), 0);
        assertEq(fundMe.getAddressToAmountFunded(bob), 2 ether);
        _assertNothingToRefund(alice);
        _assertNothingToRefund(owner);
    }

    function test_refund_thenFund_listsTheFunderOnce() public {
        vm.prank(alice);
        fundMe.refund();
        vm.clearMockedCalls();
        _fund(alice, 4 ether);

        assertEq(fundMe.getFunderCount(), 2);
        assertEq(fundMe.getFunder(0), alice);
        assertEq(fundMe.getAddressToAmountFunded(alice), 4 ether);
    }

    function test_refund_isRefusedUnlessRefundable() public {
        vm.clearMockedCalls();
        fundMe = deployFundMe(config, MINIMUM_USD, false, owner);
        _fund(alice, 1 ether);

        vm.expectRevert(IFundMe.NotRefundable.selector);
        vm.prank(alice);
        fundMe.refund();
    }

    function test_ownership_movesInTwoSteps() public {
        vm.prank(owner);
        fundMe.transferOwnership(alice);
        assertEq(fundMe.getOwner(), owner);
        _assertCannotWithdraw(alice);

        vm.expectRevert(abi.encodeWithSelector(Ownable.OwnableUnauthorizedAccount.selector, bob));
        vm.prank(bob);
        fundMe.acceptOwnership();

        vm.prank(alice);
        fundMe.acceptOwnership();
        _assertCannotWithdraw(owner);
        vm.prank(alice);
        fundMe.withdraw();
        assertEq(alice.balance, 3 ether);
    }

    function test_ownership_cannotBeRenounced() public {
        vm.startPrank(owner);
        vm.expectRevert(IFundMe.OwnershipCannotBeRenounced.selector);
        fundMe.renounceOwnership();

        fundMe.transferOwnership(address(0));
        assertEq(fundMe.getOwner(), owner);
    }

    function _assertClosed() private {
        assertEq(fundMe.getPeriod(), 1);
        assertEq(fundMe.getFunderCount(), 0);
        assertEq(fundMe.getAddressToAmountFunded(alice), 0);
        _assertNothingToRefund(bob);
    }

    function _assertNothingToRefund(address caller) private {
        vm.expectRevert(abi.encodeWithSelector(IFundMe.NothingToRefund.selector, caller));
        vm.prank(caller);
        fundMe.refund();
    }

    function _assertCannotWithdraw(address caller) private {
        bytes memory reason = abi.encodeWithSelector(Ownable.OwnableUnauthorizedAccount.selector, caller);
        vm.startPrank(caller);
        vm.expectRevert(reason);
        fundMe.withdraw();
        vm.expectRevert(reason);
        fundMe.withdrawEth(payable(bob), 1);
        vm.stopPrank();
    }
}
