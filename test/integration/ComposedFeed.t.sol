// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxConsumer} from "../../src/consumers/FluxConsumer.sol";
import {ComposedFeed} from "../../src/feeds/ComposedFeed.sol";
import {FeedProxy} from "../../src/feeds/FeedProxy.sol";
import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {BuiltFundMe, deployFundMe} from "../helpers/BuiltFundMe.sol";
import {ComposedTest} from "../helpers/ComposedTest.sol";

contract ComposedFeedIntegrationTest is ComposedTest {
    ComposedFeed private composed;

    function setUp() public override {
        super.setUp();
        composed = _compose();
    }

    function test_aConsumerJudgesItByTheOldestLeg() public {
        BuiltFundMe fundMe = deployFundMe(PriceConverter.withMaxAge(composed, 2 hours), 22e18, false, address(this));
        assertEq(fundMe.getMinimumWei(), 0.01 ether);

        rate.setStale(3 hours);
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.StalePrice.selector, 3 hours, 2 hours));
        fundMe.getMinimumWei();
    }

    function test_givesNoPastPrice_directlyOrBehindAProxy() public {
        FeedConfig memory proxied = PriceConverter.withMaxAge(new FeedProxy(address(composed)), 1 days);
        FluxConsumer[2] memory consumers =
            [new FluxConsumer(PriceConverter.withMaxAge(composed, 1 days)), new FluxConsumer(proxied)];
        skip(100);
        feed.setMockPrice(2500e8);
        skip(100);
        feed.setMockPrice(3000e8);

        for (uint256 i; i < consumers.length; ++i) {
            assertEq(consumers[i].getLatestPrice(), 3300e8);
            assertEq(consumers[i].getLatestRound().answer, 3300e8);
            vm.expectRevert(ComposedFeed.NoPastRounds.selector);
            consumers[i].getPriceAt(START + 150);
            vm.expectRevert(ComposedFeed.NoPastRounds.selector);
            consumers[i].getTimeWeightedPrice(START, START + 200);
        }
    }
}
