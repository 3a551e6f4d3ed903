// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {GuardedFeed} from "../../src/feeds/GuardedFeed.sol";
import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {SECONDARY_BIT} from "../helpers/RoundIds.sol";
import {TwoFeedsTest} from "../helpers/TwoFeedsTest.sol";

/// @dev A $2,000 primary with 8 decimals, and a $2,010 secondary with 18.
contract GuardedFeedTest is TwoFeedsTest {
    GuardedFeed private alone;

    function setUp() public override {
        super.setUp();
        _setUpBackup({decimals: 18, answer: 2010e18, maxAge: 2 hours, minAnswer: 100e18});
        alone = new GuardedFeed(config, none, 0);
    }

    function test_servesAValidPrimaryUnchanged() public {
        feed.updateRoundData(7, 2001e8, START - 5, START - 9);
        GuardedFeed[3] memory guards = [alone, withFallback, comparing];
        for (uint256 i; i < guards.length; ++i) {
            assertEq(_latest(guards[i]), abi.encode(7, 2001e8, START - 9, START - 5, 7));
            assertEq(guards[i].latestAnswer(), 2001e8);
            assertEq(guards[i].latestTimestamp(), START - 5);
            assertEq(guards[i].latestRound(), 7);
            assertEq(guards[i].decimals(), 8);
            assertEq(guards[i].description(), "ETH / USD");
        }
        assertEq(abi.encode(comparing.getSecondaryConfig()), abi.encode(backupConfig));
    }

    function test_withoutASecondary_everyLatestReadRefusesEveryFault() public {
        _assertRefusesEveryFault(address(alone), abi.encodeCall(alone.latestRoundData, ()), 0);
        _assertRefusesEveryFault(address(alone), abi.encodeCall(alone.latestAnswer, ()), 0);
        _assertRefusesEveryFault(address(alone), abi.encodeCall(alone.latestTimestamp, ()), 0);
        _assertRefusesEveryFault(address(alone), abi.encodeCall(alone.latestRound, ()), 0);
    }

    function test_fallsBackOnEveryFault_exceptSequencerFaults() public {
        uint256 sound = vm.snapshotState();
        for (uint256 fault; fault < FAULT_COUNT; ++fault) {
            bytes memory reason = _injectFault(fault);
            if (fault >= 8 && fault <= 10) {
                vm.expectRevert(reason);
                withFallback.latestRoundData();
            } else {
                bytes memory expected = abi.encode(SECONDARY_BIT | 1, 2010e8, START, START, SECONDARY_BIT | 1);
                assertEq(_latest(withFallback), expected);
                assertEq(_latest(comparing), expected);
                vm.expectRevert(reason);
                withFallback.probe(GuardedFeed.Source.Primary);
            }
            vm.revertToState(sound);
        }
    }

    function test_fallsBackFromAPrimaryThatGivesNoReply_andKeepsItsDescription() public {
        vm.etch(address(feed), hex"00");
        assertEq(withFallback.latestAnswer(), 2010e8);
        assertEq(withFallback.description(), "ETH / USD");
        assertEq(withFallback.decimals(), 8);
    }

    function test_returnsToThePrimaryWhenItRecovers() public {
        skip(MAX_AGE + 1);
        assertEq(withFallback.latestAnswer(), 2010e8);
        feed.setMockPrice(1990e8);
        assertEq(withFallback.latestAnswer(), 1990e8);
    }

    function test_theSecondarysSequencerAndLongerGraceStopTheFeedToo() public {
        (backupConfig.sequencerFeed, backupConfig.gracePeriod) = (sequencer, 2 hours);
        GuardedFeed longerGrace = new GuardedFeed(config, backupConfig, 0);
        GuardedFeed onlySecondary = new GuardedFeed(PriceConverter.withMaxAge(feed, MAX_AGE), backupConfig, 0);
        sequencer.setSequencerUp(1 hours);

        bytes memory reason = abi.encodeWithSelector(PriceConverter.SequencerInGracePeriod.selector, 1 hours, 2 hours);
        vm.expectRevert(reason);
        longerGrace.latestAnswer();
        vm.expectRevert(reason);
        onlySecondary.latestAnswer();
    }

    function test_whenBothFail_theErrorCarriesBothCauses() public {
        bytes memory primaryError = _injectFault(4);
        backup.setMockPrice(99e18);
        bytes memory secondaryError =
            abi.encodeWithSelector(PriceConverter.AnswerOutOfBounds.selector, 99e18, 100e18, 0);
        vm.expectRevert(abi.encodeWithSelector(GuardedFeed.BothFeedsFailed.selector, primaryError, secondaryError));
        withFallback.latestRoundData();
    }

    function test_theDeviationLimitIsExact() public {
        backup.setMockPrice(2020e18);
        assertEq(comparing.latestAnswer(), 2000e8);

        backup.setMockPrice(2020e18 + 1e10);
        vm.expectRevert(abi.encodeWithSelector(GuardedFeed.FeedsDisagree.selector, 2000e8, 2020e8 + 1, 100));
        comparing.latestAnswer();
        assertEq(withFallback.latestAnswer(), 2000e8);
    }

    function testFuzz_refusesExactlyWhenTheyDisagree(int256 first, int256 second, uint256 bps) public {
        first = bound(first, 1000e8, 3000e8);
        second = bound(second, 1000e8, 3000e8);
        bps = bound(bps, 1, 10_000);
        GuardedFeed guard = new GuardedFeed(config, backupConfig, bps);
        feed.setMockPrice(first);
        backup.setMockPrice(second * 1e10);

        // forge-lint: disable-next-line(unsafe-typecast)
        int256 ratio = 10_000 + int256(bps);
        if (first * 10_000 > second * ratio || second * 10_000 > first * ratio) {
            vm.expectRevert(abi.encodeWithSelector(GuardedFeed.FeedsDisagree.selector, first, second, bps));
            guard.latestAnswer();
        } else {
            assertEq(guard.latestAnswer(), first);
        }
    }

    function test_aFailedSecondaryLeavesThePrimaryUncompared() public {
        backup.setMockPrice(5000e18);
        backup.setStale(2 hours + 1);
        assertEq(comparing.latestAnswer(), 2000e8);
    }

    function testFuzz_keepsItsDecimalsAndBoundsWhenTheFeedsChangeTheirs(uint8 decimals) public {
        decimals = uint8(bound(decimals, 0, 36));
        int256 unit = int256(10) ** decimals;
        feed.setDecimals(decimals);
        backup.setDecimals(decimals);
        feed.setMockPrice(2500 * unit);
        backup.setMockPrice(2510 * unit);
        assertEq(comparing.latestAnswer(), 2500e8);

        feed.setMockPrice(100 * unit);
        assertEq(comparing.latestAnswer(), 2510e8);
        vm.expectRevert(
            abi.encodeWithSelector(PriceConverter.AnswerOutOfBounds.selector, 100e8, MIN_ANSWER, MAX_ANSWER)
        );
        alone.latestAnswer();
    }

    function test_neverServesAnAnswerThatRoundsToZero() public {
        backupConfig.minAnswer = 0;
        GuardedFeed guard = new GuardedFeed(config, backupConfig, 0);
        backup.setMockPrice(1e10 - 1);
        bytes memory tooSmall = abi.encodeWithSelector(PriceConverter.PriceRoundsToZero.selector);
        vm.expectRevert(abi.encodeWithSelector(GuardedFeed.BothFeedsFailed.selector, _injectFault(0), tooSmall));
        guard.latestAnswer();
    }

    function test_anIdNamesTheSameRoundWhicheverFeedServes() public {
        uint80 fromPrimary = uint80(withFallback.latestRound());
        feed.setZeroAnswer();
        uint80 fromSecondary = uint80(withFallback.latestRound());
        assertEq(withFallback.getAnswer(fromPrimary), 2000e8);

        skip(30 days);
        feed.setMockPrice(3000e8);
        (uint80 roundId, int256 answer,,, uint80 answeredInRound) = withFallback.getRoundData(fromSecondary);
        assertEq(abi.encode(roundId, answer, answeredInRound), abi.encode(fromSecondary, 2010e8, fromSecondary));
        assertEq(withFallback.getTimestamp(fromSecondary), START);
    }

    function test_eachFieldOfARound_isPassedThrough_fromEitherFeed() public {
        bytes memory query = abi.encodeWithSignature("getRoundData(uint80)", 7);
        vm.mockCall(address(feed), query, abi.encode(7, 2001e8, START - 9, START - 5, 8));
        vm.mockCall(address(backup), query, abi.encode(7, 2002e18, START - 8, START - 4, 9));
        (bool success, bytes memory reply) = address(comparing).staticcall(query);
        assertTrue(success);
        assertEq(reply, abi.encode(7, 2001e8, START - 9, START - 5, 8));
        (success, reply) = address(comparing).staticcall(abi.encodeCall(comparing.getRoundData, SECONDARY_BIT | 7));
        assertTrue(success);
        assertEq(reply, abi.encode(SECONDARY_BIT | 7, 2002e8, START - 8, START - 4, SECONDARY_BIT | 9));
        assertEq(comparing.getTimestamp(7), START - 5);

        vm.mockCall(address(feed), abi.encodeCall(feed.latestRoundData, ()), abi.encode(7, 2001e8, 1, START, 8));
        assertEq(_latest(comparing), abi.encode(7, 2001e8, 1, START, 8));
        assertEq(comparing.latestRound(), 7);
        assertEq(comparing.version(), 1);
    }

    function test_theIdJustBelowTheSecondaryBit_isThePrimarys() public {
        feed.updateRoundData(SECONDARY_BIT - 1, 2001e8, START, START);
        assertEq(withFallback.getAnswer(SECONDARY_BIT - 1), 2001e8);
    }

    function test_theSecondarysRoundZero_isItsOwn() public {
        backup.updateRoundData(0, 2002e18, START, START);
        assertEq(withFallback.getAnswer(SECONDARY_BIT), 2002e8);
    }

    function test_theSecondary_isCheckedAgainstItsOwnLimits() public {
        backupConfig = FeedConfig(backup, 2 hours, 100e18, 3000e18, sequencer, 1);
        GuardedFeed guard = new GuardedFeed(config, backupConfig, 10_000);
        assertEq(abi.encode(guard.getSecondaryConfig()), abi.encode(backupConfig));
        assertEq(guard.MAX_DEVIATION_BPS(), 10_000);

        skip(2 hours);
        assertEq(guard.latestAnswer(), 2010e8);
        backup.setMockPrice(3000e18);
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.AnswerOutOfBounds.selector, 3000e18, 100e18, 3000e18));
        guard.probe(GuardedFeed.Source.Secondary);
        vm.expectRevert(GuardedFeed.NoSecondaryFeed.selector);
        alone.probe(GuardedFeed.Source.Secondary);
    }

    function test_theSecondarysSequencer_countsEvenWithAShorterGrace() public {
        MockAggregator other = new MockAggregator(0, 1, "");
        backupConfig.sequencerFeed = other;
        GuardedFeed guard = new GuardedFeed(config, backupConfig, 0);
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.SequencerDown.selector, START));
        guard.latestAnswer();
    }

    function test_aSequencerThatBothFeedsShare_isReadOnce() public {
        (backupConfig.sequencerFeed, backupConfig.gracePeriod) = (sequencer, GRACE_PERIOD);
        GuardedFeed guard = new GuardedFeed(config, backupConfig, 0);
        vm.expectCall(address(sequencer), "", 1);
        guard.latestAnswer();
    }

    function test_eitherFeedMayBeTheHigher_byTheLimitOfTheLower() public {
        backup.setMockPrice(2000e18);
        feed.setMockPrice(2020e8);
        assertEq(comparing.latestAnswer(), 2020e8);
        feed.setMockPrice(2020e8 + 1);
        vm.expectRevert(abi.encodeWithSelector(GuardedFeed.FeedsDisagree.selector, 2020e8 + 1, 2000e8, 100));
        comparing.latestAnswer();
    }

    function test_theSmallestAnswersAndLimit_areComparedLikeAnyOthers() public {
        (config.minAnswer, backupConfig.minAnswer) = (0, 0);
        GuardedFeed guard = new GuardedFeed(config, backupConfig, 1);
        feed.setMockPrice(1);
        backup.setMockPrice(1e10);
        assertEq(guard.latestAnswer(), 1);
        backup.setMockPrice(2e10);
        vm.expectRevert(abi.encodeWithSelector(GuardedFeed.FeedsDisagree.selector, 1, 2, 1));
        guard.latestAnswer();
    }

    function test_keepsItsDecimalsAndBounds_whenBothFeedsMoveTo6() public {
        feed.setDecimals(6);
        backup.setDecimals(6);
        backup.setMockPrice(101e6);
        feed.setMockPrice(100e6);
        assertEq(comparing.latestAnswer(), 101e8);
        feed.setMockPrice(100e6 + 1);
        assertEq(comparing.latestAnswer(), 100e8 + 100);
    }

    function test_history_refusesBadAndMissingRounds() public {
        uint8[7] memory faults = [0, 1, 2, 3, 5, 6, 7];
        uint256 sound = vm.snapshotState();
        for (uint256 i; i < faults.length; ++i) {
            vm.expectRevert(_injectFault(faults[i]));
            withFallback.getRoundData(2);
            vm.revertToState(sound);
        }
        vm.expectRevert(abi.encodeWithSelector(MockAggregator.NoDataPresent.selector, 2));
        withFallback.getAnswer(2);
    }

    function test_history_endsWhenDecimalsChange() public {
        feed.setDecimals(18);
        vm.expectRevert(abi.encodeWithSelector(GuardedFeed.DecimalsMismatch.selector, feed, 18, 8));
        alone.getRoundData(1);
    }

    function test_aPrimaryIdWithTheSecondaryBitIsAFault() public {
        feed.updateRoundData(SECONDARY_BIT, 2000e8, START, START);
        assertEq(alone.getAnswer(alone.latestRound()), 2000e8);
        vm.expectRevert(abi.encodeWithSelector(GuardedFeed.RoundIdTooLarge.selector, SECONDARY_BIT));
        withFallback.probe(GuardedFeed.Source.Primary);
    }

    function test_constructor_refusesSettingsThatCannotWork() public {
        _expectRefused(none, 1, abi.encodeWithSelector(GuardedFeed.NoSecondaryFeed.selector));
        _expectRefused(config, 0, abi.encodeWithSelector(GuardedFeed.SameFeedTwice.selector, feed));
        _expectRefused(
            backupConfig, 10_001, abi.encodeWithSelector(GuardedFeed.DeviationTooLarge.selector, 10_001, 10_000)
        );
        backupConfig.maxAge = 0;
        _expectRefused(backupConfig, 0, abi.encodeWithSelector(PriceConverter.MaxAgeIsZero.selector));
    }

    function _expectRefused(FeedConfig memory secondary, uint256 bps, bytes memory reason) private {
        vm.expectRevert(reason);
        new GuardedFeed(config, secondary, bps);
    }

    function _latest(GuardedFeed guard) private view returns (bytes memory reply) {
        bool success;
        (success, reply) = address(guard).staticcall(abi.encodeCall(guard.latestRoundData, ()));
        assertTrue(success);
    }
}
