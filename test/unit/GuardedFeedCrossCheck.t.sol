// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {GuardedFeed} from "../../src/feeds/GuardedFeed.sol";
import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {FeedTest} from "../helpers/FeedTest.sol";

/// @notice A fallback is for a feed that has gone silent. One that spoke later, and against the other, is evidence.
/// @dev Both said $2,000 23 hours ago. The primary may be an hour old and has a floor of $100; the secondary 25 hours.
contract GuardedFeedEvidenceTest is FeedTest {
    uint256 private constant NOW = START + 23 hours;

    MockAggregator private backup;
    FeedConfig private backupConfig;
    GuardedFeed private withFallback;
    GuardedFeed private comparing;

    function setUp() public override {
        super.setUp();
        backup = new MockAggregator(18, 2000e18, "ETH / USD");
        backupConfig = PriceConverter.withMaxAge(backup, 25 hours);
        backupConfig.minAnswer = 100e18;
        withFallback = new GuardedFeed(config, backupConfig, 0);
        comparing = new GuardedFeed(config, backupConfig, 100);
        vm.warp(NOW);
    }

    function test_aCrashThroughTheFloorIsNoReasonToServeAnOlderPrice() public {
        int256[5] memory answers = [int256(99e8), 100e8, 100_000e8, 0, -5];
        for (uint256 i; i < answers.length; ++i) {
            feed.setMockPrice(answers[i]);
            _expectBothRefuse(2000e8, START, answers[i], NOW);
        }
    }

    function test_theSecondaryServesAgainOnceItHasSpoken() public {
        feed.setMockPrice(99e8);
        backup.setMockPrice(1990e18);
        assertEq(withFallback.latestAnswer(), 1990e8);
        assertEq(comparing.latestAnswer(), 1990e8);
    }

    function test_aDisagreementDoesNotExpire() public {
        feed.setMockPrice(1000e8);
        vm.expectRevert(abi.encodeWithSelector(GuardedFeed.FeedsDisagree.selector, 1000e8, 2000e8, 100));
        comparing.latestAnswer();
        assertEq(withFallback.latestAnswer(), 1000e8);

        skip(MAX_AGE + 1);
        _expectBothRefuse(2000e8, START, 1000e8, NOW);
    }

    function test_norIsItHiddenByARoundWithoutAnAnswerOfItsOwn() public {
        feed.setMockPrice(1000e8);
        skip(60);
        uint256 spoken = vm.snapshotState();
        feed.setCarriedOver();
        _expectBothRefuse(2000e8, START, 1000e8, NOW);

        vm.revertToState(spoken);
        feed.setUnfinishedRound();
        _expectBothRefuse(2000e8, START, 1000e8, NOW);
    }

    function test_aCarriedOverAnswerIsNoLaterThanItsOwnRound() public {
        backup.setMockPrice(1000e18);
        skip(60);
        feed.setCarriedOver();
        assertEq(comparing.latestAnswer(), 1000e8);

        // Without that round, its age is unknown.
        vm.mockCallRevert(address(feed), abi.encodeCall(feed.getRoundData, 1), "");
        _expectBothRefuse(1000e8, NOW, 2000e8, NOW + 60);
        vm.mockCall(address(feed), abi.encodeCall(feed.getRoundData, 1), abi.encode(1, 0, 0, 0, 0));
        _expectBothRefuse(1000e8, NOW, 2000e8, NOW + 60);
    }

    function test_theSecondarysLaterAnswerCountsAgainstThePrimary() public {
        feed.setMockPrice(2000e8);
        skip(1);
        backup.setMockPrice(99e18);
        _expectBothRefuse(2000e8, NOW, 99e8, NOW + 1);

        backup.setMockPrice(1000e18);
        _expectRefusal(withFallback, 2000e8, NOW, 1000e8, NOW + 1);
        feed.setMockPrice(2001e8);
        assertEq(withFallback.latestAnswer(), 2001e8);
    }

    function test_aLaterAnswerMayDifferByTheDeviationLimit_orBy5Percent() public {
        feed.updateRoundData(2, 2020e8, START + 1, START + 1);
        assertEq(comparing.latestAnswer(), 2000e8);
        feed.updateRoundData(2, 2020e8 + 1, START + 1, START + 1);
        _expectRefusal(comparing, 2000e8, START, 2020e8 + 1, START + 1);

        feed.updateRoundData(2, 2100e8, START + 1, START + 1);
        assertEq(withFallback.latestAnswer(), 2000e8);
        feed.updateRoundData(2, 2100e8 + 1, START + 1, START + 1);
        _expectRefusal(withFallback, 2000e8, START, 2100e8 + 1, START + 1);
    }

    function test_anAnswerIsDatedByItsUpdate_notByItsStart() public {
        backup.updateRoundData(2, 2000e18, START + 5, START + 1);
        feed.updateRoundData(2, 1000e8, START + 5, START + 9);
        assertEq(withFallback.latestAnswer(), 2000e8);
        feed.updateRoundData(2, 1000e8, START + 6, 0);
        _expectBothRefuse(2000e8, START + 5, 1000e8, START + 6);
    }

    function test_lastWord_looksBehindAnUnfinishedRound_andThenBehindACarriedOverOne() public {
        feed.updateRoundData(5, 1000e8, 1, 0);
        feed.setCarriedOver();
        feed.setUnfinishedRound();
        (int256 answer, uint256 time) = comparing.lastWord(GuardedFeed.Source.Primary);
        assertEq(abi.encode(answer, time), abi.encode(1000e8, 1));
    }

    function test_lastWord_keepsAnAnswerThatNeedsNoConversionWhole() public {
        feed.setMockPrice(type(int256).max);
        backup.setMockPrice(type(int256).max);
        (int256 answer,) = comparing.lastWord(GuardedFeed.Source.Primary);
        assertEq(answer, type(int256).max);
        (answer,) = comparing.lastWord(GuardedFeed.Source.Secondary);
        assertEq(answer, type(int256).max / 1e10);
    }

    function test_aSilentFeedIsNoEvidence() public {
        feed.setMockPrice(2000e8);
        backup.setReverting();
        assertEq(withFallback.latestAnswer(), 2000e8);
        assertEq(comparing.latestAnswer(), 2000e8);
        vm.etch(address(backup), hex"fe");
        assertEq(comparing.latestAnswer{gas: 700_000}(), 2000e8);
    }

    function test_aGuardThatRefusesIsNotSilent() public {
        FeedConfig memory none;
        GuardedFeed inner = new GuardedFeed(config, none, 0);
        GuardedFeed outer = new GuardedFeed(PriceConverter.withMaxAge(inner, MAX_AGE), backupConfig, 0);
        assertEq(outer.latestAnswer(), 2000e8);

        feed.setMockPrice(99e8);
        _expectRefusal(outer, 2000e8, START, 99e8, NOW);
    }

    function test_anAnswerTooLargeToConvertIsStillEvidence() public {
        feed.setDecimals(7);
        feed.setMockPrice(type(int256).max);
        _expectBothRefuse(2000e8, START, type(int256).max / 10 * 10, NOW);
        feed.setMockPrice(type(int256).min);
        _expectBothRefuse(2000e8, START, type(int256).min / 10 * 10, NOW);
    }

    function test_noGasLimitSkipsTheEvidence() public {
        feed.setMockPrice(2000e8);
        skip(1);
        backup.setMockPrice(1000e18);
        for (uint256 gas = 5000; gas < 150_000; gas += 250) {
            (bool success,) = address(withFallback).staticcall{gas: gas}(abi.encodeCall(withFallback.latestAnswer, ()));
            assertFalse(success);
        }

        backup.setReverting();
        vm.expectPartialRevert(GuardedFeed.TooLittleGasToJudgeFeed.selector);
        withFallback.latestAnswer{gas: 400_000}();
    }

    function _expectBothRefuse(int256 answer, uint256 time, int256 later, uint256 laterTime) private {
        _expectRefusal(withFallback, answer, time, later, laterTime);
        _expectRefusal(comparing, answer, time, later, laterTime);
    }

    function _expectRefusal(GuardedFeed guard, int256 answer, uint256 time, int256 later, uint256 laterTime) private {
        vm.expectRevert(
            abi.encodeWithSelector(GuardedFeed.LaterAnswerDisagrees.selector, answer, time, later, laterTime)
        );
        guard.latestRoundData();
    }
}
