// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {PriceConsumer} from "../../src/consumers/PriceConsumer.sol";
import {PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {FeedTest} from "../helpers/FeedTest.sol";

contract PriceConsumerTest is FeedTest {
    PriceConsumer private consumer;

    function setUp() public override {
        super.setUp();
        consumer = new PriceConsumer(config);
    }

    function test_readsTheFeed() public view {
        assertEq(consumer.getLatestPrice(), 2000e8);
        assertEq(consumer.getDecimals(), 8);
        assertEq(consumer.getDescription(), "ETH / USD");
    }

    function test_storesItsSettings() public view {
        assertEq(address(consumer.getPriceFeed()), address(feed));
        assertEq(abi.encode(consumer.getFeedConfig()), abi.encode(config));
    }

    function test_getLatestPrice_refusesEveryFault() public {
        _assertRefusesEveryFault(address(consumer), abi.encodeCall(consumer.getLatestPrice, ()), 0);
    }

    function test_constructor_refusesBadSettings() public {
        config.maxAge = 0;
        vm.expectRevert(PriceConverter.MaxAgeIsZero.selector);
        new PriceConsumer(config);
    }
}
