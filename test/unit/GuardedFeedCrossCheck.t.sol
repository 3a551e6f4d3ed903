// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {GuardedFeed} from "../../src/feeds/GuardedFeed.sol";
import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {TwoFeedsTest} from "../helpers/TwoFeedsTest.sol";

/// @notice A guard does not serve one feed's price if the other has since reported a very different one.
/// @dev Both reported $2,000 23 hours ago. Both have a floor of $100. `maxAge` is 1 hour for the primary and 25 for the
/// secondary.
contract GuardedFeedCrossCheckTest is TwoFeedsTest {
    uint256 private constant NOW = START + 23 hours;

    function setUp() public override {
        super.setUp();
        _setUpBackup({decimals: 18, answer: 2000e18, maxAge: 25 hours, minAnswer: 100e18});
        vm.warp(NOW);
    }

    function test_aCrashThroughTheFloorIsNoReasonToServeAnOlderPrice() public {
        int256[5] memory answers = [int256(99e8), 100e8, 100_000e8, 0, -5];
        for (uint256 i; i < answers.length; ++i) {
            feed.setMockPrice(answers[i]);
            _assertBothContradicted(2000e8, START, answers[i], NOW);
        }
    }

    function test_theSecondaryIsServedAgainOnceItHasUpdated() public {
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
        _assertBothContradicted(2000e8, START, 1000e8, NOW);
    }

    function test_aDisagreementIsNotHiddenByARoundWithoutAnAnswerOfItsOwn() public {
        feed.setMockPrice(1000e8);
        skip(60);
        uint256 spoken = vm.snapshotState();
        feed.setCarriedOver();
        _assertBothContradicted(2000e8, START, 1000e8, NOW);

        vm.revertToState(spoken);
        feed.setUnfinishedRound();
        _assertBothContradicted(2000e8, START, 1000e8, NOW);
    }

    function test_aCarriedOverAnswerIsNoLaterThanItsOwnRound() public {
        backup.setMockPrice(1000e18);
        skip(60);
        feed.setCarriedOver();
        assertEq(comparing.latestAnswer(), 1000e8);

        // Without that round, its age is unknown.
        vm.mockCallRevert(address(feed), abi.encodeCall(feed.getRoundData, 1), "");
        _assertBothContradicted(1000e8, NOW, 2000e8, NOW + 60);
        vm.mockCall(address(feed), abi.encodeCall(feed.getRoundData, 1), abi.encode(1, 0, 0, 0, 0));
        _assertBothContradicted(1000e8, NOW, 2000e8, NOW + 60);
    }

    function test_theSecondarysLaterAnswerCountsAgainstThePrimary() public {
        feed.setMockPrice(2000e8);
        skip(1);
        backup.setMockPrice(99e18);
        _assertBothContradicted(2000e8, NOW, 99e8, NOW + 1);

        backup.setMockPrice(1000e18);
        _assertContradicted(withFallback, 2000e8, NOW, 1000e8, NOW + 1);
        feed.setMockPrice(2001e8);
        assertEq(withFallback.latestAnswer(), 2001e8);
    }

    function test_aLaterAnswerMayDifferByTheDeviationLimit_orBy5Percent() public {
        feed.updateRoundData(2, 2020e8, START + 1, START + 1);
        assertEq(comparing.latestAnswer(), 2000e8);
        feed.updateRoundData(2, 2020e8 + 1, START + 1, START + 1);
        _assertContradicted(comparing, 2000e8, START, 2020e8 + 1, START + 1);

        feed.updateRoundData(2, 2100e8, START + 1, START + 1);
        assertEq(withFallback.latestAnswer(), 2000e8);
        feed.updateRoundData(2, 2100e8 + 1, START + 1, START + 1);
        _assertContradicted(withFallback, 2000e8, START, 2100e8 + 1, START + 1);
    }

    function test_anAnswerIsDatedByItsUpdate_notByItsStart() public {
        backup.updateRoundData(2, 2000e18, START + 5, START + 1);
        feed.updateRoundData(2, 1000e8, START + 5, START + 9);
        assertEq(withFallback.latestAnswer(), 2000e8);
        feed.updateRoundData(2, 1000e8, START + 6, 0);
        _assertBothContradicted(2000e8, START + 5, 1000e8, START + 6);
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

    function test_anUnreadableFeedIsNotCrossChecked() public {
        feed.setMockPrice(2000e8);
        backup.setReverting();
        assertEq(withFallback.latestAnswer(), 2000e8);
        assertEq(comparing.latestAnswer(), 2000e8);
        vm.etch(address(backup), hex"fe");
        assertEq(comparing.latestAnswer{gas: 700_000}(), 2000e8);
    }

    function test_aGuardThatRevertsIsStillCrossChecked() public {
        GuardedFeed inner = new GuardedFeed(config, none, 0);
        GuardedFeed outer = new GuardedFeed(PriceConverter.withMaxAge(inner, MAX_AGE), backupConfig, 0);
        assertEq(outer.latestAnswer(), 2000e8);

        feed.setMockPrice(99e8);
        _assertContradicted(outer, 2000e8, START, 99e8, NOW);
    }

    function test_anAnswerTooLargeToConvertIsStillCrossChecked() public {
        feed.setDecimals(7);
        feed.setMockPrice(type(int256).max);
        _assertBothContradicted(2000e8, START, type(int256).max / 10 * 10, NOW);
        feed.setMockPrice(type(int256).min);
        _assertBothContradicted(2000e8, START, type(int256).min / 10 * 10, NOW);
    }

    function test_noGasLimitSkipsTheCrossCheck() public {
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

    function _assertBothContradicted(int256 answer, uint256 time, int256 later, uint256 laterTime) private {
        _assertContradicted(withFallback, answer, time, later, laterTime);
        _assertContradicted(comparing, answer, time, later, laterTime);
    }
}
