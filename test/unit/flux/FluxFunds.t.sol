// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFluxAggregator as IFlux} from "../../../src/interfaces/IFluxAggregator.sol";
import {ThreeOraclesTest} from "../../helpers/ThreeOraclesTest.sol";

contract FluxFundsTest is ThreeOraclesTest {
    uint128 private constant RESERVE = 2 * 3 * PAYMENT;

    address private recipient = makeAddr("recipient");

    function test_aSubmission_paysItsOwnOracle() public {
        _submit(flux, 0, 1, 5);
        vm.expectEmit(address(flux));
        emit IFlux.AvailableFundsUpdated(FUNDS - 2 * PAYMENT);
        _submit(flux, 1, 1, 5);
        _submit(flux, 0, 2, 5);
        assertEq(flux.withdrawablePayment(_oracle(0)), 2 * PAYMENT);
        assertEq(flux.withdrawablePayment(_oracle(1)), PAYMENT);
        assertEq(flux.withdrawablePayment(_oracle(2)), 0);
        _assertFunds(FUNDS - 3 * PAYMENT, 3 * PAYMENT);
    }

    function test_aSubmission_earnsWhatItsOwnRoundPays() public {
        _answer(1, 5);
        flux.updateFutureRounds(7, 2, 3, 0, TIMEOUT);
        _submit(flux, 0, 2, 5);
        _submit(flux, 2, 1, 5);
        _submit(flux, 2, 2, 5);
        flux.updateFutureRounds(3, 2, 3, 0, TIMEOUT);
        _answer(3, 5);

        assertEq(flux.withdrawablePayment(_oracle(0)), PAYMENT + 7 + 3);
        assertEq(flux.withdrawablePayment(_oracle(1)), PAYMENT + 3);
        assertEq(flux.withdrawablePayment(_oracle(2)), PAYMENT + 7);
        _assertFunds(FUNDS - 3 * PAYMENT - 20, 3 * PAYMENT + 20);
    }

    function test_aSubmission_mayTakeTheLastFundsAndNoMore() public {
        flux.withdrawFunds(recipient, FUNDS - RESERVE);
        for (uint256 round = 1; round <= 3; ++round) {
            _answer(round, 5);
        }
        _assertFunds(0, RESERVE);

        link.mint(address(flux), PAYMENT - 1);
        flux.updateAvailableFunds();
        vm.expectRevert(abi.encodeWithSelector(IFlux.FundsExhausted.selector, PAYMENT - 1, PAYMENT));
        _submit(flux, 0, 4, 5);
    }

    function test_withdrawPayment_paysTheRecipientFromTheOraclesPay() public {
        _answer(1, 5);
        _answer(2, 5);
        _withdraw(0, 3);

        assertEq(link.balanceOf(recipient), 3);
        assertEq(flux.withdrawablePayment(_oracle(0)), 2 * PAYMENT - 3);
        assertEq(flux.withdrawablePayment(_oracle(1)), 2 * PAYMENT);
        _assertFunds(FUNDS - 4 * PAYMENT, 4 * PAYMENT - 3);
    }

    function test_withdrawPayment_paysAllThatWasEarned_once() public {
        _answer(1, 5);
        _withdraw(0, 3);
        _answer(2, 5);

        vm.expectRevert(
            abi.encodeWithSelector(IFlux.AmountExceedsWithdrawable.selector, 2 * PAYMENT - 2, 2 * PAYMENT - 3)
        );
        _withdraw(0, 2 * PAYMENT - 2);
        _withdraw(0, 2 * PAYMENT - 3);
        vm.expectRevert(abi.encodeWithSelector(IFlux.AmountExceedsWithdrawable.selector, 1, 0));
        _withdraw(0, 1);

        assertEq(link.balanceOf(recipient), 2 * PAYMENT);
        _assertFunds(FUNDS - 4 * PAYMENT, 2 * PAYMENT);
    }

    function test_withdrawPayment_isOnlyForTheOraclesAdmin() public {
        _answer(1, 5);
        vm.prank(_admin(0));
        flux.transferAdmin(_oracle(0), stranger);

        address[5] memory callers = [address(this), _oracle(0), _admin(1), recipient, stranger];
        for (uint256 i; i < callers.length; ++i) {
            vm.expectRevert(abi.encodeWithSelector(IFlux.NotAdmin.selector, callers[i], _admin(0)));
            vm.prank(callers[i]);
            flux.withdrawPayment(_oracle(0), recipient, 1);
        }
    }

    function test_withdrawPayment_worksAfterRemovalAndTheOwnersWithdrawal() public {
        _answer(1, 5);
        flux.changeOracles(_oracles(0, 3), none, none, 0, 0, 0);
        flux.withdrawFunds(stranger, FUNDS - 2 * PAYMENT);
        _withdraw(0, PAYMENT);

        assertEq(link.balanceOf(recipient), PAYMENT);
        _assertFunds(0, PAYMENT);
    }

    function test_withdrawFunds_paysTheRecipient_andIsOwnerOnly() public {
        _expectNotOwner();
        flux.withdrawFunds(stranger, 3);

        vm.expectEmit(address(flux));
        emit IFlux.AvailableFundsUpdated(FUNDS - 3);
        flux.withdrawFunds(recipient, 3);
        assertEq(link.balanceOf(recipient), 3);
        _assertFunds(FUNDS - 3, 0);
    }

    function test_withdrawFunds_leavesWhatIsEarned_andTwoRoundsOfEveryOracleAtTheNewPay() public {
        _answer(1, 5);
        flux.updateFutureRounds(2 * PAYMENT, 1, 2, 0, TIMEOUT);
        uint256 spare = FUNDS - 2 * PAYMENT - 2 * RESERVE;

        vm.expectRevert(abi.encodeWithSelector(IFlux.AmountExceedsWithdrawable.selector, spare + 1, spare));
        flux.withdrawFunds(recipient, spare + 1);
        flux.withdrawFunds(recipient, spare);
        _assertFunds(2 * RESERVE, 2 * PAYMENT);

        _submit(flux, 2, 1, 5);
        vm.expectRevert(abi.encodeWithSelector(IFlux.ReserveNotCovered.selector, 2 * RESERVE - PAYMENT, 2 * RESERVE));
        flux.withdrawFunds(recipient, 0);
    }

    function test_newTermsAndNewOracles_needTheReserve() public {
        flux.withdrawFunds(recipient, FUNDS - RESERVE);
        flux.updateFutureRounds(PAYMENT, 2, 3, 0, TIMEOUT);

        vm.expectRevert(abi.encodeWithSelector(IFlux.ReserveNotCovered.selector, RESERVE, RESERVE + 6));
        flux.updateFutureRounds(PAYMENT + 1, 2, 3, 0, TIMEOUT);
        vm.expectRevert(abi.encodeWithSelector(IFlux.ReserveNotCovered.selector, RESERVE, RESERVE + 2 * PAYMENT));
        flux.changeOracles(none, _oracles(3, 1), _admins(3, 1), 2, 3, 0);
    }

    function test_aTokenThatReturnsFalse_failsEitherWithdrawal() public {
        _answer(1, 5);
        vm.mockCall(address(link), abi.encodeWithSignature("transfer(address,uint256)"), abi.encode(false));
        bytes memory reason = abi.encodeWithSignature("SafeERC20FailedOperation(address)", link);

        vm.expectRevert(reason);
        _withdraw(0, 1);
        vm.expectRevert(reason);
        flux.withdrawFunds(recipient, 1);
    }

    function test_withoutAToken_withdrawPaymentReverts() public {
        assertEq(flux.linkToken(), address(link));
        flux = _create(abi.encode(address(0), 0, TIMEOUT, address(0), 1, 9, 8, ""));
        flux.changeOracles(none, _oracles(0, 1), _admins(0, 1), 1, 1, 0);

        assertEq(flux.linkToken(), address(0));
        vm.expectRevert(IFlux.NoPaymentToken.selector);
        _withdraw(0, 0);
    }

    function test_transferAndCall_isCountedAtOnce_ifItHasNoData() public {
        _answer(1, 5);
        link.mint(address(this), 9);
        vm.expectRevert(IFlux.UnexpectedTransferData.selector);
        link.transferAndCall(address(flux), 9, hex"00");

        vm.expectEmit(address(flux));
        emit IFlux.AvailableFundsUpdated(FUNDS - 2 * PAYMENT + 9);
        link.transferAndCall(address(flux), 9, "");
        _assertFunds(FUNDS - 2 * PAYMENT + 9, 2 * PAYMENT);
    }

    function test_onTokenTransfer_withoutATransfer_countsAndEmitsNothing() public {
        _answer(1, 5);
        vm.recordLogs();
        flux.onTokenTransfer(stranger, 9, "");
        assertEq(vm.getRecordedLogs().length, 0);
        _assertFunds(FUNDS - 2 * PAYMENT, 2 * PAYMENT);
    }

    function test_updateAvailableFunds_followsALoss_downToWhatIsOwed() public {
        _answer(1, 5);
        deal(address(link), address(flux), 2 * PAYMENT - 1);
        vm.expectRevert(abi.encodeWithSelector(IFlux.BalanceBelowOwed.selector, 2 * PAYMENT - 1, 2 * PAYMENT));
        flux.updateAvailableFunds();

        link.mint(address(flux), 1);
        flux.updateAvailableFunds();
        _assertFunds(0, 2 * PAYMENT);
    }

    function _withdraw(uint256 oracle, uint256 amount) private {
        vm.prank(_admin(oracle));
        flux.withdrawPayment(_oracle(oracle), recipient, amount);
    }

    function _assertFunds(uint256 available, uint256 allocated) private view {
        assertEq(flux.availableFunds(), available);
        assertEq(flux.allocatedFunds(), allocated);
        assertEq(link.balanceOf(address(flux)), available + allocated);
    }
}
