// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {COIN, ICampaign} from "../../../src/interfaces/ICampaign.sol";
import {PriceConverter} from "../../../src/libraries/PriceConverter.sol";
import {CampaignTest} from "../../helpers/CampaignTest.sol";
import {PlainToken} from "../../helpers/Tokens.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

contract CampaignFundingTest is CampaignTest {
    function test_fund_recordsEachAssetApart() public {
        _fund(bob, 0.25 ether);
        vm.expectEmit(address(campaign));
        emit ICampaign.Funded(alice, COIN, 0.1 ether, 200e18);
        assertEq(_fund(alice, 0.1 ether), 200e18);

        _mintAndApprove(alice, usdc, 100e6);
        vm.expectEmit(address(campaign));
        emit ICampaign.Funded(alice, usdc, 100e6, 98e18);
        vm.prank(alice);
        assertEq(campaign.fundToken(usdc, 100e6, 98e18), 98e18);
        _fund(alice, 0.2 ether);
        _fundToken(alice, usdc, 50e6);

        assertEq(campaign.getContribution(COIN, alice), 0.3 ether);
        assertEq(campaign.getContribution(usdc, alice), 150e6);
        assertEq(campaign.getContribution(usdc, bob), 0);
        assertEq(_balanceOf(usdc, address(campaign)), 150e6);
        ICampaign.Status memory status = campaign.getStatus();
        assertEq(status.raisedUsd, 1247e18);
        assertEq(abi.encode(status.owed), abi.encode(32, 2, 0.55 ether, 150e6));
        assertEq(abi.encode(status.funderCounts), abi.encode(32, 2, 2, 1));
        _assertState(ICampaign.State.Open, true);
    }

    function test_plainTransfer_isAPayment() public {
        terms.minimumUsd = 0;
        _create();
        vm.expectEmit(address(campaign));
        emit ICampaign.Funded(alice, COIN, 1, 2000);
        hoax(alice);
        (bool success,) = address(campaign).call{value: 1}("");
        assertTrue(success);
    }

    function test_plainTransfer_acceptsAnyValue() public {
        terms.minimumUsd = 0;
        assets[0].config = assets[1].config;
        _create();
        (bool success,) = address(campaign).call{value: 1}("");
        assertTrue(success);
        assertEq(campaign.getContribution(COIN, address(this)), 1);
        assertEq(campaign.getStatus().raisedUsd, 0);
    }

    function test_unknownCall_isRefused() public {
        (bool success,) = address(campaign).call{value: 1 ether}(abi.encodeWithSignature("donate()"));
        assertFalse(success);
    }

    function test_fund_isValuedOnce() public {
        _fund(alice, 1 ether);
        feed.setMockPrice(9000e8);
        assertEq(campaign.getStatus().raisedUsd, 2000e18);
        _assertState(ICampaign.State.Open, true);

        _fund(bob, 0.2 ether);
        feed.setMockPrice(101e8);
        assertEq(campaign.getStatus().raisedUsd, 3800e18);
        _assertState(ICampaign.State.Reached, true);
    }

    function test_fund_refusesZero() public {
        vm.expectRevert(ICampaign.ZeroAmount.selector);
        campaign.fund(0);
        vm.expectRevert(ICampaign.ZeroAmount.selector);
        campaign.fundToken(usdc, 0, 0);
    }

    function test_fund_eachPaymentMustReachTheMinimum() public {
        _fund(alice, 0.0025 ether);
        vm.expectRevert(abi.encodeWithSelector(ICampaign.BelowMinimum.selector, 0.0025 ether - 1, 5e18 - 2000, 5e18));
        _fund(alice, 0.0025 ether - 1);

        _mintAndApprove(alice, usdc, 5e6);
        vm.expectRevert(abi.encodeWithSelector(ICampaign.BelowMinimum.selector, 5e6, 4.9e18, 5e18));
        vm.prank(alice);
        campaign.fundToken(usdc, 5e6, 0);
    }

    function test_fund_refusesLessThanThePayerAccepts() public {
        vm.expectRevert(abi.encodeWithSelector(ICampaign.BelowAcceptedValue.selector, 1 ether, 2000e18, 2000e18 + 1));
        campaign.fund{value: 1 ether}(2000e18 + 1);
        campaign.fund{value: 1 ether}(2000e18);

        _mintAndApprove(alice, usdc, 100e6);
        vm.expectRevert(abi.encodeWithSelector(ICampaign.BelowAcceptedValue.selector, 100e6, 98e18, 100e18));
        vm.prank(alice);
        campaign.fundToken(usdc, 100e6, 100e18);
    }

    function test_fund_limitsAContribution() public {
        assets[0].config = assets[1].config;
        _create();
        _fund(alice, type(uint96).max - 10 ether);
        vm.expectRevert(abi.encodeWithSelector(ICampaign.ContributionTooLarge.selector, 10 ether + 1, 10 ether));
        _fund(alice, 10 ether + 1);
    }

    function test_fund_takesTheLargestContribution() public {
        assets[0].config = assets[1].config;
        _create();
        _fund(alice, type(uint96).max);
        _fund(bob, type(uint96).max);
        assertEq(campaign.getContribution(COIN, alice), type(uint96).max);
        assertEq(campaign.getStatus().owed[0], 2 * uint256(type(uint96).max));
    }

    function test_fund_refusesATotalThatDoesNotFit() public {
        vm.expectRevert(abi.encodeWithSelector(SafeCast.SafeCastOverflowedUintDowncast.selector, 104, 4e31));
        _fund(alice, 2e28);
    }

    function test_fund_reachesTheGoalAtExactlyItsValue() public {
        terms.minimumUsd = 0;
        _create();
        _fund(alice, 1.5 ether - 1);
        _assertState(ICampaign.State.Open, true);

        vm.expectEmit(address(campaign));
        emit ICampaign.GoalReached(GOAL_USD);
        _fund(bob, 1);
        _assertState(ICampaign.State.Reached, true);
    }

    function test_fund_announcesTheGoalOnce() public {
        _fund(alice, 1 ether);
        vm.expectEmit(address(campaign));
        emit ICampaign.GoalReached(4000e18);
        _fund(alice, 1 ether);

        vm.recordLogs();
        _fund(bob, 1 ether);
        assertEq(vm.getRecordedLogs().length, 1);
    }

    function test_fund_endsAtTheDeadline() public {
        vm.warp(DEADLINE - 1);
        _fund(alice, 1 ether);
        _assertState(ICampaign.State.Open, true);

        vm.warp(DEADLINE);
        _assertState(ICampaign.State.Failed, false);
        _assertPaymentsRefused(abi.encodeWithSelector(ICampaign.DeadlinePassed.selector, DEADLINE, DEADLINE));
    }

    function test_fund_endsAtTheDeadlineAfterTheGoalToo() public {
        _fund(alice, 2 ether);
        vm.warp(DEADLINE + 7);
        _assertState(ICampaign.State.Reached, false);
        _assertPaymentsRefused(abi.encodeWithSelector(ICampaign.DeadlinePassed.selector, DEADLINE, DEADLINE + 7));
    }

    function test_fund_endsOnCancellation() public {
        _cancel();
        _assertPaymentsRefused(abi.encodeWithSelector(ICampaign.CampaignCancelled.selector));
    }

    function test_fund_refusesEveryFaultOfTheFeed() public {
        _assertRefusesEveryFault(address(campaign), abi.encodeCall(campaign.fund, (0)), 1 ether);
        _assertRefusesEveryFault(address(campaign), abi.encodeCall(campaign.toUsdDown, (COIN, 1)), 0);
        _assertRefusesEveryFault(address(campaign), abi.encodeCall(campaign.toAmountUp, (COIN, 1)), 0);
    }

    function test_fund_oneDeadFeedStopsNoOtherAsset() public {
        feed.setReverting();
        assertEq(_fundToken(alice, usdc, 100e6), 98e18);
    }

    function test_fund_boundsFollowTheFeedsDecimals() public {
        feed.setDecimals(10);
        feed.setMockPrice(2000e10);
        assertEq(_fund(alice, 1 ether), 2000e18);

        feed.setMockPrice(100e10);
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.AnswerOutOfBounds.selector, 100e10, 100e10, 100_000e10));
        _fund(alice, 1 ether);
    }

    function test_fundToken_refusesWhatIsNotListed() public {
        bytes memory notListed = abi.encodeWithSelector(ICampaign.AssetNotListed.selector, bob);
        vm.expectRevert(notListed);
        campaign.fundToken(bob, 1, 0);
        vm.expectRevert(notListed);
        campaign.fundWithPermit(bob, 1, 0, 0, 0, 0, 0);
        vm.expectRevert(notListed);
        campaign.toUsdDown(bob, 1);
        vm.expectRevert(notListed);
        campaign.getFunders(bob, address(0), 1);

        vm.expectRevert(ICampaign.CoinIsNotAToken.selector);
        campaign.fundToken(COIN, 1, 0);
        vm.expectRevert(ICampaign.CoinIsNotAToken.selector);
        campaign.fundWithPermit(COIN, 1, 0, 0, 0, 0, 0);
    }

    function test_tokensOnly_refusesTheCoin() public {
        delete assets;
        _alsoTake(usdc);
        vm.expectRevert(abi.encodeWithSelector(ICampaign.AssetNotListed.selector, COIN));
        _fund(alice, 1 ether);

        _fundToken(alice, usdc, 4000e6);
        assertEq(_claim(usdc, bob), 4000e6);
    }

    function test_conversions_roundAgainstThePayer() public {
        feed.setMockPrice(3000e8);
        assertEq(campaign.toAmountUp(COIN, 1e18), 333_333_333_333_334);
        assertEq(campaign.toAmountUp(usdc, 98e18), 100e6);
        assertEq(campaign.toAmountUp(usdc, 98e18 + 1), 100e6 + 1);
        assertEq(campaign.toUsdDown(usdc, 1), 0.98e12);

        address token = address(new PlainToken("", "", 18));
        _alsoTake(token);
        assertEq(campaign.toUsdDown(token, 10), 9);
    }

    /// forge-config: default.fuzz.runs = 128
    function testFuzz_toAmountUp_isTheLeastThatCountsTheValue(uint8 decimals, uint256 answer, uint256 usdValue) public {
        decimals %= 19;
        answer = bound(answer, 1, 1e14);
        usdValue = bound(usdValue, MINIMUM_USD, 500e18);
        address token = address(new PlainToken("", "", decimals));
        _alsoTake(token);
        tokenFeed.setMockPrice(SafeCast.toInt256(answer));

        uint256 amount = campaign.toAmountUp(token, usdValue);
        uint256 counted = _fundToken(alice, token, amount);
        assertEq(counted, amount * answer * 1e18 / 10 ** (decimals + 8));
        assertEq(counted, campaign.toUsdDown(token, amount));
        assertGe(counted, usdValue);
        assertLt(campaign.toUsdDown(token, amount - 1), usdValue);
    }

    function test_getFunders_pagesNewestFirst() public {
        (address[] memory funders, uint256[] memory amounts, address next) = campaign.getFunders(COIN, address(0), 2);
        assertEq(abi.encode(funders.length, amounts.length, next), abi.encode(0, 0, 0));

        _fund(alice, 0.1 ether);
        _fund(bob, 0.2 ether);
        _fund(carol, 0.3 ether);
        _fund(alice, 0.4 ether);
        _fundToken(bob, usdc, 10e6);

        (funders, amounts, next) = campaign.getFunders(COIN, address(0), 2);
        assertEq(
            abi.encodePacked(funders, amounts, next), abi.encodePacked([carol, bob], [uint256(0.3e18), 0.2e18], alice)
        );
        (funders, amounts, next) = campaign.getFunders(COIN, next, 2);
        assertEq(abi.encodePacked(funders, amounts, next), abi.encodePacked([alice], uint256(0.5e18), address(0)));
        (funders, amounts, next) = campaign.getFunders(usdc, address(0), 1);
        assertEq(abi.encodePacked(funders, amounts, next), abi.encodePacked([bob], uint256(10e6), address(0)));

        vm.expectRevert(abi.encodeWithSelector(ICampaign.NotAFunder.selector, alice));
        campaign.getFunders(usdc, alice, 1);
    }

    function _assertPaymentsRefused(bytes memory reason) private {
        vm.expectRevert(reason);
        campaign.fund{value: 1 ether}(0);
        vm.expectRevert(reason);
        campaign.fundToken(usdc, 100e6, 0);
        vm.expectRevert(reason);
        campaign.fundWithPermit(usdc, 100e6, 0, 0, 0, 0, 0);
    }
}
