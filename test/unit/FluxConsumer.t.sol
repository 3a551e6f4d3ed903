// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxConsumer} from "../../src/consumers/FluxConsumer.sol";
import {RoundHistory} from "../../src/libraries/RoundHistory.sol";
import {FeedTest} from "../helpers/FeedTest.sol";

/// @dev On a mock, for rounds that a real aggregator would take too long to reach.
contract FluxConsumerUnitTest is FeedTest {
    FluxConsumer private consumer;

    function setUp() public override {
        super.setUp();
        consumer = FluxConsumer(deployCode("FluxConsumer.sol:FluxConsumer", abi.encode(config)));
    }

    function test_roundsAfterAPeriod_doNotCountTowardsItsLimitOf256() public {
        for (uint256 i; i < 260; ++i) {
            skip(1);
            feed.setMockPrice(2000e8);
        }
        assertEq(consumer.getTimeWeightedPrice(START, START + 256), 2000e8);
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.TooManyRounds.selector, 256, START));
        consumer.getTimeWeightedPrice(START, START + 257);
    }

    function test_aPeriodThatEndsBeforeItBegins_isRefused() public {
        vm.expectRevert(abi.encodeWithSelector(FluxConsumer.EmptyPeriod.selector, START, START - 1));
        consumer.getTimeWeightedPrice(START, START - 1);
    }

    function test_aRound_isDatedByItsAnswer_notByItsStart() public {
        feed.updateRoundData(2, 2100e8, START + 9, START + 5);
        assertEq(abi.encode(consumer.getRound(2)), abi.encode(2, 2100e8, START + 5, START + 9, 2, false, START + 9));
    }

    function test_aFeedWhoseIdsFit64Bits_isItsOwnAggregator() public {
        feed.updateRoundData(type(uint64).max, 2000e8, START, START);
        assertEq(consumer.getAggregator(), address(feed));
    }
}
