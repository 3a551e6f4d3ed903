// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ComposedFeed} from "../../src/feeds/ComposedFeed.sol";
import {Leg, Legs} from "../../src/libraries/Legs.sol";
import {PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {ComposedTest} from "../helpers/ComposedTest.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";

contract ComposedFeedTest is ComposedTest {
    function test_multiplies() public {
        ComposedFeed composed = _compose();

        assertEq(composed.latestAnswer(), 2200e8);
        assertEq(composed.decimals(), 8);
        assertEq(composed.description(), "cbETH / USD");
        assertEq(composed.version(), 1);
    }

    function test_dividesByAThirdLeg() public {
        legs.push(_legOn(address(new MockAggregator(6, 1.25e6, "EUR / USD")), 1 days));
        legs[2].divides = true;

        assertEq(_compose().latestAnswer(), 1760e8);
    }

    function test_invertsOneLeg() public {
        legs.pop();
        legs[0].divides = true;

        assertEq(_compose(18).latestAnswer(), 0.90909090909090909e18);
    }

    /// @dev Rounding 1/3 first would give 0.99999999.
    function test_roundsOnce() public {
        rate.setMockPrice(3e18);
        feed.setMockPrice(3000e8);
        legs[0].divides = true;

        assertEq(_compose().latestAnswer(), 1000e8);
    }

    function test_takesThreeLegsWith36Decimals() public {
        delete legs;
        for (int256 price = 10; price <= 30; price += 10) {
            legs.push(_legOn(address(new MockAggregator(36, price * 1e36, "")), 1 days));
        }
        assertEq(_compose(36).latestAnswer(), 6000e36);
    }

    function test_refusesAPriceThatRoundsToZero() public {
        legs[1].divides = true;
        ComposedFeed composed = _compose(3);

        vm.expectRevert(PriceConverter.PriceRoundsToZero.selector);
        composed.latestAnswer();
    }

    function test_hasTheOldestLegsTime_andAnIdThatRisesWithAnyLeg() public {
        ComposedFeed composed = _compose();
        skip(100);
        feed.setMockPrice(3000e8);
        skip(5);
        _assertRound(composed, START + 100, 3300e8, START);

        rate.setMockPrice(1.2e18);
        skip(5);
        _assertRound(composed, START + 105, 3600e8, START + 100);
    }

    function test_keepsNoPastRounds() public {
        ComposedFeed composed = _compose();
        skip(1);
        feed.setMockPrice(3000e8);

        vm.expectRevert(ComposedFeed.NoPastRounds.selector);
        composed.getRoundData(1_800_000_000);
        vm.expectRevert(ComposedFeed.NoPastRounds.selector);
        composed.getRoundData(1_800_000_002);
        vm.expectRevert(ComposedFeed.NoPastRounds.selector);
        composed.getAnswer(START + 1);
        vm.expectRevert(ComposedFeed.NoPastRounds.selector);
        composed.getTimestamp(START + 1);
    }

    function test_refusesEveryFault_inEachPosition() public {
        bytes memory read = abi.encodeCall(ComposedFeed.latestRoundData, ());
        _assertRefusesEveryFault(address(_compose()), read, 0);

        legs.push(legs[1]);
        legs[1] = _legOn(address(new MockAggregator(8, 1e8, "")), 1 days);
        _assertRefusesEveryFault(address(_compose()), read, 0);

        legs[0] = legs[2];
        legs[2] = _legOn(address(rate), 1 days);
        _assertRefusesEveryFault(address(_compose()), read, 0);
    }

    function test_eachLegHasItsOwnMaximumAge() public {
        ComposedFeed composed = _compose();
        rate.setStale(1 days);
        assertEq(composed.latestTimestamp(), START - 1 days);

        rate.setStale(1 days + 1);
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.StalePrice.selector, 1 days + 1, 1 days));
        composed.latestAnswer();
    }

    function test_followsALegThatChangesItsDecimals() public {
        ComposedFeed composed = _compose();
        vm.mockCall(address(feed), abi.encodeCall(AggregatorV3Interface.decimals, ()), abi.encode(18));
        feed.setMockPrice(2000e18);
        assertEq(composed.latestAnswer(), 2200e8);

        feed.setMockPrice(100e18);
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.AnswerOutOfBounds.selector, 100e18, 100e18, 100_000e18));
        composed.latestAnswer();
    }

    function test_capsARatesGrowth() public {
        (legs[0].maxAnswer, legs[0].maxYearlyGrowthBps) = (1.2e18, 1000);
        ComposedFeed composed = _compose();
        skip(365 days / 2);
        feed.setMockPrice(1000e8);

        rate.setMockPrice(1.26e18 - 1);
        assertEq(composed.latestAnswer(), 1260e8 - 1);

        rate.setMockPrice(1.26e18);
        bytes memory refusal = abi.encodeWithSelector(PriceConverter.AnswerOutOfBounds.selector, 1.26e18, 0, 1.26e18);
        vm.expectRevert(refusal);
        composed.latestAnswer();
        vm.expectRevert(refusal);
        composed.probeLeg(0);

        skip(1);
        assertEq(composed.latestAnswer(), 1260e8);
    }

    function test_probeLeg_readsOneLegWhileAnotherFails() public {
        ComposedFeed composed = _compose();
        feed.setStale(7);
        rate.setReverting();

        (uint256 answer, uint8 decimals, uint256 updatedAt) = composed.probeLeg(1);
        assertEq(abi.encode(answer, decimals, updatedAt), abi.encode(2000e8, 8, START - 7));
        vm.expectRevert(MockAggregator.FeedReverted.selector);
        composed.probeLeg(0);
        vm.expectRevert(abi.encodeWithSelector(ComposedFeed.NoLegAtIndex.selector, 2, 2));
        composed.probeLeg(2);
        vm.expectRevert(abi.encodeWithSelector(ComposedFeed.NoLegAtIndex.selector, 3, 2));
        composed.probeLeg(3);
    }

    function testFuzz_givesItsSettingsBack(uint32[3] memory ages, uint32[3] memory growths, uint8 divisors) public {
        legs.push(_legOn(address(new MockAggregator(6, 1e6, "")), 1));
        for (uint256 i; i < 3; ++i) {
            (legs[i].maxAge, legs[i].maxYearlyGrowthBps) = (ages[i] | 1, growths[i]);
            (legs[i].minAnswer, legs[i].maxAnswer, legs[i].divides) = (i + 1, 2 ** 200 + i, divisors >> i & 1 == 1);
        }
        ComposedFeed composed = _compose();

        (Leg[] memory given, uint8[] memory decimals) = composed.getLegs();
        assertEq(abi.encode(given), abi.encode(legs));
        assertEq(abi.encodePacked(decimals), abi.encode(18, 8, 6));
        assertEq(address(composed.SEQUENCER_FEED()), address(sequencer));
        assertEq(composed.GRACE_PERIOD(), GRACE_PERIOD);
        assertEq(composed.DEPLOYED_AT(), START);
    }

    function test_constructor_refusesBadLegs() public {
        legs[0].maxYearlyGrowthBps = 1;
        _expectRefusal(abi.encodeWithSelector(Legs.GrowthNeedsMaxAnswer.selector, rate));
        legs[0] = _legOn(address(rate), 0);
        _expectRefusal(abi.encodeWithSelector(PriceConverter.MaxAgeIsZero.selector));
        legs[0] = _legOn(address(1), 1);
        _expectRefusal(abi.encodeWithSelector(PriceConverter.FeedHasNoCode.selector, address(1)));
        legs[0] = _legOn(address(feed), 1);
        _expectRefusal(abi.encodeWithSelector(ComposedFeed.SameLegTwice.selector, feed));
        legs[0] = _legOn(address(rate), 1);
        legs.push(legs[1]);
        _expectRefusal(abi.encodeWithSelector(ComposedFeed.SameLegTwice.selector, feed));
        legs.push(legs[1]);
        _expectRefusal(abi.encodeWithSelector(ComposedFeed.InvalidLegCount.selector, 4, 3));
        delete legs;
        _expectRefusal(abi.encodeWithSelector(ComposedFeed.InvalidLegCount.selector, 0, 3));
    }

    function test_constructor_refusesBadSettings() public {
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.UnsupportedDecimals.selector, 37, 36));
        this.compose(37);

        sequencer = MockAggregator(address(1));
        _expectRefusal(abi.encodeWithSelector(PriceConverter.FeedHasNoCode.selector, address(1)));
        sequencer = MockAggregator(address(0));
        assertEq(_compose().latestAnswer(), 2200e8);
    }

    function _assertRound(ComposedFeed composed, uint256 id, int256 answer, uint256 time) private view {
        bytes memory expected = abi.encode(id, answer, time, time, id);
        bytes memory latest =
            Address.functionStaticCall(address(composed), abi.encodeCall(composed.latestRoundData, ()));
        bytes memory call = abi.encodeWithSelector(composed.getRoundData.selector, id);
        bytes memory byId = Address.functionStaticCall(address(composed), call);
        assertEq(latest, expected);
        assertEq(byId, expected);
        assertEq(composed.latestRound(), id);
        assertEq(composed.latestAnswer(), answer);
        assertEq(composed.latestTimestamp(), time);
    }
}
