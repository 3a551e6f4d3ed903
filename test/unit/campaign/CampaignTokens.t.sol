// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {COIN, ICampaign} from "../../../src/interfaces/ICampaign.sol";
import {CampaignTest} from "../../helpers/CampaignTest.sol";
import {Dai, FalseToken, Paxg, TwoAddressToken, Usdc, Usdt, Weth} from "../../helpers/Tokens.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";

contract CampaignTokensTest is CampaignTest {
    uint256 private aliceKey = uint256(keccak256("alice"));
    uint8 private v;
    bytes32 private r;
    bytes32 private s;

    function test_usdt_returnsNothing() public {
        address usdt = address(new Usdt());
        _alsoTake(usdt);
        assertEq(_fundToken(alice, usdt, 4000e6), 3920e18);

        uint256 state = vm.snapshotState();
        _claim(usdt, carol);
        assertEq(_balanceOf(usdt, carol), 4000e6);
        vm.revertToState(state);
        _cancel();
        _refund(alice, usdt, alice);
        assertEq(_balanceOf(usdt, alice), 4000e6);
    }

    function test_usdt_switchesItsFeeOnLater() public {
        Usdt usdt = new Usdt();
        _alsoTake(address(usdt));
        _fundToken(alice, address(usdt), 1000e6);
        usdt.setParams(10, 49);
        _fundToken(bob, address(usdt), 1000e6);
        _cancel();

        assertEq(_refund(alice, address(usdt), alice), 1000e6);
        assertEq(_refund(bob, address(usdt), bob), 999e6);
        assertEq(usdt.balanceOf(address(campaign)), 0);
    }

    function test_paxg_countsWhatArrived() public {
        address paxg = address(new Paxg());
        _alsoTake(paxg);
        _mintAndApprove(alice, paxg, 100e18);

        vm.startPrank(alice);
        vm.expectRevert(abi.encodeWithSelector(ICampaign.BelowAcceptedValue.selector, 99.98e18, 97.9804e18, 98e18));
        campaign.fundToken(paxg, 100e18, 98e18);
        vm.expectEmit(address(campaign));
        emit ICampaign.Funded(alice, paxg, 99.98e18, 97.9804e18);
        campaign.fundToken(paxg, 100e18, 0);
        vm.stopPrank();

        _cancel();
        assertEq(_refund(alice, paxg, alice), 99.98e18);
        assertEq(_balanceOf(paxg, alice), 99.960004e18);
        assertEq(_balanceOf(paxg, address(campaign)), 0);
    }

    function test_falseToken_failureIsNotTakenForSuccess() public {
        FalseToken token = new FalseToken();
        _alsoTake(address(token));
        bytes memory reason = abi.encodeWithSelector(SafeERC20.SafeERC20FailedOperation.selector, token);
        vm.expectRevert(reason);
        campaign.fundToken(address(token), 100e18, 0);

        _fundToken(alice, address(token), 100e18);
        _cancel();
        token.pause();
        vm.expectRevert(reason);
        _refund(alice, address(token), alice);
    }

    function test_usdc_aBlockedFunderNamesAnotherRecipient() public {
        _fundToken(alice, usdc, 100e6);
        _fundToken(bob, usdc, 200e6);
        Usdc(usdc).blacklist(alice);
        _cancel();

        vm.expectRevert("Blacklistable: account is blacklisted");
        _refund(alice, usdc, alice);
        assertEq(_refund(bob, usdc, bob), 200e6);
        assertEq(_refund(alice, usdc, carol), 100e6);
    }

    function test_usdc_aPauseStopsNoOtherAsset() public {
        _fundToken(alice, usdc, 100e6);
        _fund(alice, 2 ether);
        Usdc(usdc).pause();

        vm.expectRevert("Pausable: paused");
        _claim(usdc, carol);
        assertEq(_claim(COIN, carol), 2 ether);
        Usdc(usdc).unpause();
        assertEq(_claim(usdc, carol), 100e6);
    }

    function test_aTokenThatRevertsOnEveryCallStopsNoOtherAsset() public {
        _fundToken(alice, usdc, 100e6);
        vm.etch(usdc, hex"5f5ffd");
        _fund(alice, 2 ether);
        assertEq(campaign.getStatus().owed[1], 100e6);

        uint256 state = vm.snapshotState();
        assertEq(_claim(COIN, carol), 2 ether);
        vm.revertToState(state);
        _cancel();
        assertEq(_refund(alice, COIN, carol), 2 ether);
    }

    function test_aBrokenTokenThatNobodyPaidStopsNoRecovery() public {
        vm.etch(usdc, hex"5f5ffd");
        vm.deal(address(campaign), 1);
        assertEq(_recover(COIN, carol), 1);
    }

    function test_aLoweredBalance_refundsWhatIsLeftAndOwesTheRest() public {
        _fundToken(alice, usdc, 100e6);
        _fundToken(bob, usdc, 200e6);
        Usdc(usdc).burn(address(campaign), 1);
        vm.expectRevert(abi.encodeWithSelector(ICampaign.NothingToRecover.selector, usdc));
        _recover(usdc, carol);
        _cancel();

        assertEq(_refund(alice, usdc, alice), 100e6);
        assertEq(_refund(bob, usdc, bob), 200e6 - 1);
        assertEq(campaign.getContribution(usdc, bob), 1);
        Usdc(usdc).mint(address(campaign), 5);
        assertEq(_refund(bob, usdc, bob), 1);
    }

    function test_aLoweredBalance_canStillBeClaimed() public {
        _fundToken(alice, usdc, 4000e6);
        Usdc(usdc).burn(address(campaign), 1);
        assertEq(_claim(usdc, carol), 4000e6 - 1);
        assertEq(campaign.getStatus().owed[1], 1);
    }

    function test_recover_cannotReachPaymentsThroughASecondAddress() public {
        TwoAddressToken token = new TwoAddressToken();
        address second = address(token.SECOND());
        // First in the list and last, so that each place is checked.
        for (uint256 i; i < 2; ++i) {
            _alsoTake(address(token));
            if (i == 1) _alsoTake(usdc);
            _fundToken(alice, address(token), 100e18);
            _fundToken(alice, usdc, 100e6);

            vm.expectRevert(abi.encodeWithSelector(ICampaign.RecoveryMovedAnotherAsset.selector, second));
            _recover(second, carol);
            delete assets;
        }
    }

    function test_permit_paysWithoutAnApproval() public {
        _signUsdcPermit(100e6);
        vm.expectEmit(address(campaign));
        emit ICampaign.Funded(alice, usdc, 100e6, 98e18);
        assertEq(_fundWithPermit(alice, usdc, 100e6, 98e18), 98e18);
        assertEq(_balanceOf(usdc, address(campaign)), 100e6);
    }

    function test_permit_keepsTheAcceptedValue() public {
        _signUsdcPermit(100e6);
        vm.expectRevert(abi.encodeWithSelector(ICampaign.BelowAcceptedValue.selector, 100e6, 98e18, 99e18));
        _fundWithPermit(alice, usdc, 100e6, 99e18);
    }

    function test_permit_thatSomeoneElseHasSubmitted() public {
        _signUsdcPermit(100e6);
        Usdc(usdc).permit(alice, address(campaign), 100e6, DEADLINE, v, r, s);
        assertEq(_fundWithPermit(alice, usdc, 100e6, 0), 98e18);
    }

    function test_permit_cannotSpendAnothersPermitOrApproval() public {
        _signUsdcPermit(100e6);
        bytes memory reason = abi.encodeWithSelector(ICampaign.PermitFailed.selector, 0, 100e6);
        vm.expectRevert(reason);
        _fundWithPermit(bob, usdc, 100e6, 0);

        Usdc(usdc).permit(alice, address(campaign), 100e6, DEADLINE, v, r, s);
        vm.expectRevert(reason);
        _fundWithPermit(bob, usdc, 100e6, 0);
        vm.expectRevert("ERC20: transfer amount exceeds allowance");
        vm.prank(bob, alice);
        campaign.fundToken(usdc, 100e6, 0);
    }

    function test_permit_wethsFallbackGrantsNothing() public {
        address weth = address(new Weth());
        _alsoTake(weth);
        _mintAndApprove(alice, weth, 100e18);

        vm.expectRevert(abi.encodeWithSelector(ICampaign.PermitFailed.selector, 0, 100e18));
        _fundWithPermit(bob, weth, 100e18, 0);
        vm.expectRevert(abi.encodeWithSelector(ICampaign.PermitFailed.selector, 100e18, 100e18 + 1));
        _fundWithPermit(alice, weth, 100e18 + 1, 0);
        assertEq(_fundWithPermit(alice, weth, 50e18, 0), 49e18);
    }

    function test_permit_ofDaiMustBeSubmittedToDai() public {
        Dai dai = new Dai();
        _alsoTake(address(dai));
        dai.mint(alice, 100e18);
        _sign(dai.DOMAIN_SEPARATOR(), abi.encode(dai.PERMIT_TYPEHASH(), alice, campaign, 0, DEADLINE, true));
        vm.expectRevert(abi.encodeWithSelector(ICampaign.PermitFailed.selector, 0, 100e18));
        _fundWithPermit(alice, address(dai), 100e18, 0);

        dai.permit(alice, address(campaign), 0, DEADLINE, true, v, r, s);
        vm.prank(alice);
        assertEq(campaign.fundToken(address(dai), 100e18, 0), 98e18);
    }

    function _signUsdcPermit(uint256 amount) private {
        Usdc token = Usdc(usdc);
        token.mint(alice, amount);
        _sign(token.DOMAIN_SEPARATOR(), abi.encode(token.PERMIT_TYPEHASH(), alice, campaign, amount, 0, DEADLINE));
    }

    function _sign(bytes32 domain, bytes memory message) private {
        (v, r, s) = vm.sign(aliceKey, keccak256(abi.encodePacked("\x19\x01", domain, keccak256(message))));
    }

    function _fundWithPermit(address funder, address token, uint256 amount, uint256 acceptedUsd)
        private
        returns (uint256)
    {
        vm.prank(funder);
        return campaign.fundWithPermit(token, amount, acceptedUsd, DEADLINE, v, r, s);
    }
}
