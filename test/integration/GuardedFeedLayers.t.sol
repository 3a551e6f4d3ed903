// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedProxy} from "../../src/feeds/FeedProxy.sol";
import {GuardedFeed} from "../../src/feeds/GuardedFeed.sol";
import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {IReferenceProxy, Reference} from "../helpers/Reference.sol";
import {PHASE_1, PHASE_2, SECONDARY_BIT} from "../helpers/RoundIds.sol";
import {TwoFeedsTest} from "../helpers/TwoFeedsTest.sol";

/// @notice A guard cross-checks a feed through any proxies and guards in front of it, and reads each round in the
/// decimals of its phase.
contract GuardedFeedLayersTest is TwoFeedsTest {
    function setUp() public override {
        super.setUp();
        _setUpBackup({decimals: 8, answer: 2000e8, maxAge: 25 hours, minAnswer: 0});
    }

    function test_aGuardBehindAProxyIsCrossChecked() public {
        address inner = address(new GuardedFeed(config, none, 0));
        GuardedFeed[2] memory guards =
            [_guardOf(address(new FeedProxy(inner))), _guardOf(address(Reference.aggregatorProxy(inner)))];
        skip(23 hours);

        for (uint256 i; i < guards.length; ++i) {
            feed.setMockPrice(99e8);
            _assertContradicted(guards[i], 2000e8, START, 99e8, START + 23 hours);
            feed.setReverting();
            assertEq(guards[i].latestAnswer(), 2000e8);
        }
    }

    function test_aGuardOfTheFirstReleaseIsCrossChecked() public {
        GuardedFeed outer = _guardOf(Reference.released("GuardedFeed", abi.encode(config, none, 0)));
        skip(23 hours);
        feed.setMockPrice(99e8);
        _assertContradicted(outer, 2000e8, START, 99e8, START + 23 hours);
    }

    function test_aGuardThatFellBackAndThenRevertsIsCrossChecked() public {
        MockAggregator spare = new MockAggregator(8, 2000e8, "ETH / USD");
        GuardedFeed inner = new GuardedFeed(config, PriceConverter.withMaxAge(spare, MAX_AGE), 0);
        GuardedFeed outer = _guardOf(address(inner));
        skip(20 hours);
        spare.setMockPrice(1000e8);
        skip(3 hours);
        _assertContradicted(outer, 2000e8, START, 1000e8, START + 20 hours);

        feed.setMockPrice(99e8);
        _assertContradicted(outer, 2000e8, START, 99e8, START + 23 hours);
        feed.setReverting();
        _assertContradicted(outer, 2000e8, START, 1000e8, START + 20 hours);
    }

    function test_aDisagreementWithinOneSecondDoesNotExpire() public {
        GuardedFeed guard = new GuardedFeed(config, backupConfig, 100);
        feed.setMockPrice(1000e8);
        vm.expectPartialRevert(GuardedFeed.FeedsDisagree.selector);
        guard.latestAnswer();

        skip(MAX_AGE + 1);
        _assertContradicted(guard, 2000e8, START, 1000e8, START);
        feed.setCarriedOver();
        _assertContradicted(guard, 2000e8, START, 1000e8, START);
        backup.setMockPrice(2001e8);
        assertEq(guard.latestAnswer(), 2001e8);
    }

    function test_aDisagreementWithinOneSecondDoesNotExpire_whenTheSecondaryGoesStaleFirst() public {
        GuardedFeed guard = new GuardedFeed(backupConfig, config, 100);
        feed.setMockPrice(1000e8);
        skip(MAX_AGE + 1);
        _assertContradicted(guard, 2000e8, START, 1000e8, START);
    }

    function test_aPastRoundIsReadInTheDecimalsOfItsPhase() public {
        IReferenceProxy proxy = Reference.aggregatorProxy(address(new MockAggregator(18, 1900e18, "ETH / USD")));
        proxy.proposeAggregator(address(feed));
        proxy.confirmAggregator(address(feed));
        FeedConfig memory upgraded = PriceConverter.withMaxAge(proxy, MAX_AGE);
        GuardedFeed guard = new GuardedFeed(upgraded, none, 0);

        assertEq(guard.getAnswer(PHASE_1 | 1), 1900e8);
        assertEq(guard.getAnswer(PHASE_2 | 1), 2000e8);
        assertEq(new GuardedFeed(backupConfig, upgraded, 0).getAnswer(SECONDARY_BIT | PHASE_1 | 1), 1900e8);
        // A guard has converted its rounds already.
        assertEq(_guardOf(address(guard)).getAnswer(PHASE_1 | 1), 1900e8);

        upgraded.minAnswer = 1950e8;
        guard = new GuardedFeed(upgraded, none, 0);
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.AnswerOutOfBounds.selector, 1900e8, 1950e8, 0));
        guard.getAnswer(PHASE_1 | 1);
    }

    function test_aFeedThatNamesNoAggregatorIsReadInItsPresentDecimals() public {
        GuardedFeed guard = new GuardedFeed(config, none, 0);
        feed.updateRoundData(PHASE_1 | 1, 1900e8, START, START);
        vm.mockCall(address(feed), abi.encodeWithSignature("phaseAggregators(uint16)", 1), "");
        assertEq(guard.getAnswer(PHASE_1 | 1), 1900e8);

        // An id without a phase needs no lookup.
        vm.expectCall(address(feed), abi.encodeWithSignature("phaseAggregators(uint16)", 0), 0);
        assertEq(guard.getAnswer(1), 2000e8);
    }

    function _guardOf(address primary) private returns (GuardedFeed) {
        return new GuardedFeed(PriceConverter.withMaxAge(GuardedFeed(primary), MAX_AGE), backupConfig, 0);
    }
}
