// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {ConverterHarness} from "../helpers/ConverterHarness.sol";
import {FeedTest} from "../helpers/FeedTest.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";

contract PriceChecksTest is FeedTest {
    ConverterHarness private converter = new ConverterHarness();

    function test_everyFunction_refusesEveryFault() public {
        FeedConfig memory sound = PriceConverter.withMaxAge(new MockAggregator(8, 1e8, ""), MAX_AGE);
        address target = address(converter);

        _assertRefusesEveryFault(target, abi.encodeCall(converter.getPrice, (config)), 0);
        _assertRefusesEveryFault(target, abi.encodeCall(converter.getConversionRate, (1, config)), 0);
        _assertRefusesEveryFault(target, abi.encodeCall(converter.toEthUp, (1, config)), 0);
        _assertRefusesEveryFault(target, abi.encodeCall(converter.toEthDown, (1, config)), 0);
        _assertRefusesEveryFault(target, abi.encodeCall(converter.getCrossRate, (config, sound)), 0);
        _assertRefusesEveryFault(target, abi.encodeCall(converter.getCrossRate, (sound, config)), 0);
    }

    function test_age_isAcceptedAtTheLimit() public {
        feed.setStale(MAX_AGE);
        assertEq(converter.getPrice(config), 2000e18);
    }

    function testFuzz_age(uint256 age, uint256 maxAge) public {
        age = bound(age, 0, 2 days);
        config.maxAge = bound(maxAge, 1, 2 days);
        skip(age);

        if (age > config.maxAge) {
            _assertRefused(abi.encodeWithSelector(PriceConverter.StalePrice.selector, age, config.maxAge));
        } else {
            assertEq(converter.getPrice(config), 2000e18);
        }
    }

    function testFuzz_answerNotPositive(int256 answer) public {
        answer = bound(answer, type(int256).min, 0);
        feed.setMockPrice(answer);
        _assertRefused(abi.encodeWithSelector(PriceConverter.AnswerNotPositive.selector, answer));
    }

    function test_bounds_acceptAnswersJustInside() public {
        feed.setMockPrice(100e8 + 1);
        assertEq(converter.getPrice(config), 100e18 + 1e10);
        feed.setMockPrice(100_000e8 - 1);
        assertEq(converter.getPrice(config), 100_000e18 - 1e10);
    }

    function test_bounds_refuseAnswersJustPast() public {
        int256[2] memory answers = [int256(100e8 - 1), 100_000e8 + 1];
        for (uint256 i; i < answers.length; ++i) {
            feed.setMockPrice(answers[i]);
            _assertRefused(
                abi.encodeWithSelector(PriceConverter.AnswerOutOfBounds.selector, answers[i], MIN_ANSWER, MAX_ANSWER)
            );
        }
    }

    function test_bounds_zeroSetsNoUpperLimit() public {
        config.maxAnswer = 0;
        feed.setMockPrice(1e50);
        assertEq(converter.getPrice(config), 1e60);
    }

    function test_round_answeredLaterIsAccepted() public {
        vm.mockCall(address(feed), abi.encodeCall(feed.latestRoundData, ()), abi.encode(5, 300e8, START, START, 6));
        assertEq(converter.getPrice(config), 300e18);
    }

    function test_sequencer_isAcceptedJustAfterTheGracePeriod() public {
        sequencer.setSequencerUp(GRACE_PERIOD + 1);
        assertEq(converter.getPrice(config), 2000e18);
    }

    function test_sequencer_hasNoAgeLimit() public {
        sequencer.setSequencerUp(3650 days);
        assertEq(converter.getPrice(config), 2000e18);
    }

    function test_sequencer_upSinceTheFutureIsInItsGracePeriod() public {
        sequencer.updateRoundData(9, 0, START + 1, START + 1);
        _assertRefused(abi.encodeWithSelector(PriceConverter.SequencerInGracePeriod.selector, 0, GRACE_PERIOD));
    }

    function test_sequencer_graceRunsFromTheChangeOfStatusNotTheLastWrite() public {
        sequencer.updateRoundData(9, 0, START, START - 1 days);
        assertEq(converter.getPrice(config), 2000e18);
    }

    function test_sequencer_errorTakesPrecedenceOverAStalePrice() public {
        sequencer.setSequencerDown();
        skip(1 days);
        _assertRefused(abi.encodeWithSelector(PriceConverter.SequencerDown.selector, START));
    }

    function test_decimals_above36AreRefused() public {
        feed.setDecimals(37);
        bytes memory reason = abi.encodeWithSelector(PriceConverter.UnsupportedDecimals.selector, 37, 36);
        _assertRefused(reason);
        _assertInvalid(reason);
    }

    function test_validate_refusesAFeedWithNoCode() public {
        config.feed = AggregatorV3Interface(makeAddr("empty"));
        _assertInvalid(abi.encodeWithSelector(PriceConverter.FeedHasNoCode.selector, config.feed));
    }

    function test_validate_refusesASequencerFeedWithNoCode() public {
        config.sequencerFeed = AggregatorV3Interface(makeAddr("empty"));
        _assertInvalid(abi.encodeWithSelector(PriceConverter.FeedHasNoCode.selector, config.sequencerFeed));
    }

    function test_validate_refusesAMaxAgeOfZero() public {
        config.maxAge = 0;
        _assertInvalid(abi.encodeWithSelector(PriceConverter.MaxAgeIsZero.selector));
    }

    function test_validate_requiresRoomBetweenTheBounds() public {
        for (uint256 maxAnswer = MIN_ANSWER - 1; maxAnswer <= MIN_ANSWER + 1; ++maxAnswer) {
            config.maxAnswer = maxAnswer;
            _assertInvalid(abi.encodeWithSelector(PriceConverter.InvalidBounds.selector, MIN_ANSWER, maxAnswer));
        }
        config.maxAnswer = MIN_ANSWER + 2;
        converter.validate(config);
    }

    function _assertRefused(bytes memory reason) private {
        vm.expectRevert(reason);
        converter.getPrice(config);
    }

    function _assertInvalid(bytes memory reason) private {
        vm.expectRevert(reason);
        converter.validate(config);
    }
}
