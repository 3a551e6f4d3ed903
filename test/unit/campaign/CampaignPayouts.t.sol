// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {COIN, ICampaign} from "../../../src/interfaces/ICampaign.sol";
import {CampaignTest} from "../../helpers/CampaignTest.sol";
import {PlainToken, TokenBase} from "../../helpers/Tokens.sol";
import {Wallet} from "../../helpers/Wallet.sol";

contract CampaignPayoutsTest is CampaignTest {
    function setUp() public override {
        super.setUp();
        _fund(alice, 0.3 ether);
        _fund(bob, 0.2 ether);
        _fundToken(alice, usdc, 100e6);
        _fundToken(bob, usdc, 400e6);
    }

    function test_claim_sendsOneAssetWithoutAFeed() public {
        _reachGoal();
        _breakFeeds();

        vm.expectEmit(address(campaign));
        emit ICampaign.Claimed(COIN, carol, 1.5 ether);
        assertEq(_claim(COIN, carol), 1.5 ether);
        assertEq(carol.balance, 1.5 ether);
        _assertOwed(0, 500e6);
        _assertState(ICampaign.State.Claimed, true);

        vm.warp(DEADLINE + 3650 days);
        vm.expectEmit(address(campaign));
        emit ICampaign.Claimed(usdc, carol, 500e6);
        assertEq(_claim(usdc, carol), 500e6);
        assertEq(_balanceOf(usdc, carol), 500e6);
        _assertOwed(0, 0);
        _assertState(ICampaign.State.Claimed, false);
        assertEq(campaign.getStatus().raisedUsd, 3490e18);
        assertEq(campaign.getContribution(COIN, bob), 0.2 ether);
    }

    function test_claim_takesLaterPayments() public {
        _reachGoal();
        _claim(COIN, carol);
        vm.expectRevert(abi.encodeWithSelector(ICampaign.NothingToClaim.selector, COIN));
        _claim(COIN, carol);

        _fund(bob, 0.1 ether);
        _assertState(ICampaign.State.Claimed, true);
        assertEq(_claim(COIN, carol), 0.1 ether);
    }

    function test_claim_ofNothingKeepsTheRightToCancel() public {
        _reachGoal();
        vm.expectRevert(abi.encodeWithSelector(ICampaign.NothingToClaim.selector, bob));
        _claim(bob, carol);
        _cancel();
    }

    function test_claim_needsTheGoal() public {
        bytes memory reason = abi.encodeWithSelector(ICampaign.GoalNotReached.selector, 1490e18, GOAL_USD);
        vm.expectRevert(reason);
        _claim(COIN, carol);
        vm.warp(DEADLINE);
        vm.expectRevert(reason);
        _claim(COIN, carol);
    }

    function test_onlyTheBeneficiaryClaimsCancelsAndRecovers() public {
        _reachGoal();
        bytes memory reason = abi.encodeWithSelector(ICampaign.NotBeneficiary.selector, alice, beneficiary);
        vm.startPrank(alice, beneficiary);
        vm.expectRevert(reason);
        campaign.claim(COIN, beneficiary);
        vm.expectRevert(reason);
        campaign.cancel();
        vm.expectRevert(reason);
        campaign.recover(COIN, beneficiary);
    }

    function test_claim_excludesCancelAndRefund() public {
        _reachGoal();
        _claim(COIN, carol);
        vm.expectRevert(abi.encodeWithSelector(ICampaign.NotCancellable.selector, ICampaign.State.Claimed));
        _cancel();
        vm.warp(DEADLINE);
        _assertNotRefundable(ICampaign.State.Claimed);
    }

    function test_claim_refusesAContractInTheTransactionThatReachedTheGoal() public {
        terms.beneficiary = address(this);
        _create();
        campaign.fund{value: 2 ether}(0);
        vm.expectRevert(ICampaign.GoalReachedInThisTransaction.selector);
        campaign.claim(COIN, carol);

        skip(1);
        assertEq(campaign.claim(COIN, carol), 2 ether);
    }

    /// @dev A contract has no code while its constructor runs.
    function test_claim_refusesACallerWithoutCodeThatIsNotTheSender() public {
        _reachGoal();
        vm.expectRevert(ICampaign.GoalReachedInThisTransaction.selector);
        vm.prank(beneficiary);
        campaign.claim(COIN, carol);
    }

    /// @dev Under EIP-7702 a transaction's sender can run code.
    function test_claim_refusesASenderWithCodeInTheSameTransaction() public {
        vm.etch(beneficiary, hex"00");
        _topUpAsBeneficiary();
        vm.expectRevert(ICampaign.GoalReachedInThisTransaction.selector);
        _claim(COIN, carol);
    }

    function test_claim_takesASenderWithoutCodeInTheBlockOfItsOwnPayment() public {
        _topUpAsBeneficiary();
        assertEq(_claim(COIN, carol), 1.5 ether);
    }

    /// @dev A simulation has no gas price, and runs in the latest block.
    function test_claim_takesASimulationByASenderWithCode() public {
        vm.etch(beneficiary, hex"00");
        this.topUpAtGasPrice(1 gwei);
        vm.txGasPrice(0);
        assertEq(_claim(COIN, carol), 1.5 ether);
    }

    /// @dev A gas report starts each of a test's calls with a gas price of zero, so this sets it within one.
    function topUpAtGasPrice(uint256 gasPrice) external {
        vm.txGasPrice(gasPrice);
        _topUpAsBeneficiary();
    }

    function test_claim_takesAContractInTheBlockOfAnothersPayment() public {
        vm.etch(beneficiary, hex"00");
        _reachGoal();
        vm.prank(beneficiary, carol);
        assertEq(campaign.claim(COIN, carol), 1.5 ether);
    }

    function test_claim_isNotDelayedByALaterPayment() public {
        _reachGoal();
        skip(1);
        _fund(bob, 1 ether);
        vm.prank(beneficiary);
        assertEq(campaign.claim(COIN, carol), 2.5 ether);
    }

    function test_cancel_opensRefunds() public {
        vm.expectEmit(address(campaign));
        emit ICampaign.Cancelled();
        _cancel();
        _assertState(ICampaign.State.Cancelled, false);
        assertEq(_refund(alice, COIN, alice), 0.3 ether);

        vm.expectRevert(abi.encodeWithSelector(ICampaign.NotCancellable.selector, ICampaign.State.Cancelled));
        _cancel();
    }

    function test_cancel_afterGoalAndDeadlineExcludesClaims() public {
        _reachGoal();
        vm.warp(DEADLINE);
        _cancel();
        _assertState(ICampaign.State.Cancelled, false);
        vm.expectRevert(ICampaign.CampaignCancelled.selector);
        _claim(COIN, carol);
        assertEq(_refund(alice, COIN, alice), 1.3 ether);
    }

    function test_cancel_refusesAFailedCampaign() public {
        vm.warp(DEADLINE);
        vm.expectRevert(abi.encodeWithSelector(ICampaign.NotCancellable.selector, ICampaign.State.Failed));
        _cancel();
    }

    function test_refund_returnsExactlyWhatWasPaidWithoutAFeed() public {
        vm.warp(DEADLINE);
        _breakFeeds();

        vm.expectEmit(address(campaign));
        emit ICampaign.Refunded(alice, COIN, carol, 0.3 ether);
        assertEq(_refund(alice, COIN, carol), 0.3 ether);
        assertEq(carol.balance, 0.3 ether);
        _assertOwed(0.2 ether, 500e6);

        vm.expectEmit(address(campaign));
        emit ICampaign.Refunded(bob, usdc, carol, 400e6);
        assertEq(_refund(bob, usdc, carol), 400e6);
        assertEq(_balanceOf(usdc, carol), 400e6);
        _assertOwed(0.2 ether, 100e6);
        _assertState(ICampaign.State.Failed, false);
    }

    function test_refund_onlyOnce() public {
        _cancel();
        _refund(alice, COIN, alice);
        vm.expectRevert(abi.encodeWithSelector(ICampaign.NothingToRefund.selector, alice, COIN));
        _refund(alice, COIN, bob);
        vm.expectRevert(abi.encodeWithSelector(ICampaign.NothingToRefund.selector, carol, usdc));
        _refund(carol, usdc, alice);

        (address[] memory funders, uint256[] memory amounts,) = campaign.getFunders(COIN, address(0), 9);
        assertEq(abi.encodePacked(funders, amounts), abi.encodePacked([bob, alice], [uint256(0.2 ether), 0]));
    }

    function test_refund_needsFailureOrCancellation() public {
        vm.warp(DEADLINE - 1);
        _assertNotRefundable(ICampaign.State.Open);
        _reachGoal();
        _assertNotRefundable(ICampaign.State.Reached);
        vm.warp(DEADLINE);
        _assertNotRefundable(ICampaign.State.Reached);
    }

    function test_refund_aRevertingRecipientStopsNothingElse() public {
        Wallet wallet = new Wallet();
        _fund(address(wallet), 0.1 ether);
        wallet.refuse();
        _cancel();

        vm.expectRevert(Wallet.Refused.selector);
        _refund(address(wallet), COIN, address(wallet));
        assertEq(_refund(alice, COIN, alice), 0.3 ether);
        assertEq(_refund(address(wallet), COIN, carol), 0.1 ether);
    }

    function test_refund_paysAContractWalletThatCannotReenter() public {
        Wallet wallet = new Wallet();
        _fund(address(wallet), 0.1 ether);
        _cancel();
        wallet.callBackWith(abi.encodeCall(campaign.refund, (COIN, carol)), 0);

        _refund(address(wallet), COIN, address(wallet));
        assertEq(wallet.received(), 0.1 ether);
        assertEq(wallet.callbackReply(), abi.encodeWithSelector(ICampaign.ReentrantCall.selector));
    }

    function test_payouts_refuseARecipientThatWouldLoseTheMoney() public {
        vm.deal(address(campaign), 1 ether);
        address[2] memory refused = [address(0), address(campaign)];
        for (uint256 i; i < refused.length; ++i) {
            bytes memory reason = abi.encodeWithSelector(ICampaign.InvalidRecipient.selector, refused[i]);
            uint256 state = vm.snapshotState();
            vm.expectRevert(reason);
            _recover(COIN, refused[i]);
            _reachGoal();
            vm.expectRevert(reason);
            _claim(usdc, refused[i]);
            _cancel();
            vm.expectRevert(reason);
            _refund(alice, COIN, refused[i]);
            vm.revertToState(state);
        }
    }

    function test_moneyWithoutAPayment_countsForNothing() public {
        bytes memory status = abi.encode(campaign.getStatus());
        vm.deal(address(campaign), 100 ether);
        TokenBase(usdc).mint(address(campaign), 1e12);
        assertEq(abi.encode(campaign.getStatus()), status);
        assertEq(_fundToken(bob, usdc, 100e6), 98e18);

        _reachGoal();
        assertEq(_claim(COIN, carol), 1.5 ether);
        assertEq(_claim(usdc, carol), 600e6);
    }

    function test_recover_leavesWhatIsOwed() public {
        vm.deal(address(campaign), 0.7 ether);
        TokenBase(usdc).mint(address(campaign), 1);

        vm.expectEmit(address(campaign));
        emit ICampaign.Recovered(COIN, carol, 0.2 ether);
        assertEq(_recover(COIN, carol), 0.2 ether);
        assertEq(_recover(usdc, carol), 1);
        assertEq(carol.balance, 0.2 ether);
        assertEq(_balanceOf(usdc, carol), 1);
        _assertOwed(0.5 ether, 500e6);
        _assertState(ICampaign.State.Open, true);

        vm.expectRevert(abi.encodeWithSelector(ICampaign.NothingToRecover.selector, usdc));
        _recover(usdc, carol);
    }

    function test_recover_takesATokenThatIsNotListed() public {
        PlainToken other = new PlainToken("", "", 18);
        other.mint(address(campaign), 7);
        _cancel();
        assertEq(_recover(address(other), carol), 7);
        assertEq(other.balanceOf(carol), 7);
    }

    function _reachGoal() private {
        _fund(alice, 1 ether);
    }

    function _topUpAsBeneficiary() private {
        hoax(beneficiary, beneficiary);
        campaign.fund{value: 1 ether}(0);
    }

    function _breakFeeds() private {
        vm.etch(address(feed), hex"fe");
        vm.etch(address(tokenFeed), hex"fe");
        vm.etch(address(sequencer), hex"fe");
        campaign.getSettings();
    }

    function _assertOwed(uint256 coin, uint256 token) private view {
        assertEq(abi.encodePacked(campaign.getStatus().owed), abi.encode(coin, token));
        assertEq(address(campaign).balance, coin);
        assertEq(_balanceOf(usdc, address(campaign)), token);
    }

    function _assertNotRefundable(ICampaign.State state) private {
        vm.expectRevert(abi.encodeWithSelector(ICampaign.NotRefundable.selector, state));
        _refund(alice, usdc, alice);
    }
}
