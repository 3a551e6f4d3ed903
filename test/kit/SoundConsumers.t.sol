// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {PriceConsumer} from "../../src/consumers/PriceConsumer.sol";
import {GuardedFeed} from "../../src/feeds/GuardedFeed.sol";
import {FeedConfig} from "../../src/libraries/PriceConverter.sol";
import {FeedConsumerTest} from "../../src/testing/FeedConsumerTest.sol";
import {BuiltFundMe, deployFundMe} from "../helpers/BuiltFundMe.sol";
import {NaiveConsumer} from "./NaiveConsumer.sol";

contract FundMeKitTest is FeedConsumerTest {
    function _deployConsumer(FeedConfig memory config) internal override returns (address) {
        // With no minimum, a payment can fail only because of the feed.
        return address(deployFundMe(config, 0, true, address(this)));
    }

    function _usePrice(address consumer) internal override returns (uint256 usdValue) {
        vm.recordLogs();
        BuiltFundMe(payable(consumer)).fund{value: 1 ether}();
        (, usdValue) = abi.decode(vm.getRecordedLogs()[0].data, (uint256, uint256));
    }
}

contract PriceConsumerKitTest is FeedConsumerTest {
    function _deployConsumer(FeedConfig memory config) internal override returns (address) {
        return address(new PriceConsumer(config));
    }

    function _usePrice(address consumer) internal view override returns (uint256) {
        return uint256(PriceConsumer(consumer).getLatestPrice()) * 1e18 / 10 ** PriceConsumer(consumer).getDecimals();
    }
}

contract NaiveBehindGuardedFeedKitTest is FeedConsumerTest {
    function _deployConsumer(FeedConfig memory config) internal override returns (address) {
        FeedConfig memory none;
        GuardedFeed guard = new GuardedFeed(config, none, 0);
        return address(new NaiveConsumer(address(guard), guard.decimals()));
    }

    function _usePrice(address consumer) internal view override returns (uint256) {
        return NaiveConsumer(consumer).price();
    }
}
