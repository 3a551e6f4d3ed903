// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {PriceConsumer} from "../../src/consumers/PriceConsumer.sol";
import {QuoteAdapter} from "../../src/consumers/QuoteAdapter.sol";
import {ComposedFeed} from "../../src/feeds/ComposedFeed.sol";
import {GuardedFeed} from "../../src/feeds/GuardedFeed.sol";
import {Leg} from "../../src/libraries/Legs.sol";
import {FeedConfig} from "../../src/libraries/PriceConverter.sol";
import {FeedConsumerTest} from "../../src/testing/FeedConsumerTest.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {BuiltFundMe, deployFundMe} from "../helpers/BuiltFundMe.sol";
import {NaiveConsumer} from "./NaiveConsumer.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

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

contract NaiveBehindComposedFeedKitTest is FeedConsumerTest {
    function _deployConsumer(FeedConfig memory config) internal override returns (address) {
        Leg[] memory legs = new Leg[](2);
        (legs[0].source, legs[0].maxAge) = (address(new MockAggregator(18, 1e18, "WETH / ETH")), type(uint32).max);
        (legs[1].source, legs[1].maxAge) = (address(config.feed), SafeCast.toUint32(config.maxAge));
        (legs[1].minAnswer, legs[1].maxAnswer) = (config.minAnswer, config.maxAnswer);
        ComposedFeed composed = new ComposedFeed(legs, config.sequencerFeed, config.gracePeriod, 18, "WETH / USD");
        return address(new NaiveConsumer(address(composed), 18));
    }

    function _usePrice(address consumer) internal view override returns (uint256) {
        return NaiveConsumer(consumer).price();
    }
}

contract QuoteAdapterKitTest is FeedConsumerTest {
    address private constant ETH = 0xEeeeeEeeeEeEeeEeEeEeeEEEeeeeEeeeeeeeEEeE;
    address private constant USD = address(840);

    function _deployConsumer(FeedConfig memory config) internal override returns (address) {
        return address(new QuoteAdapter(config, ETH, USD));
    }

    function _usePrice(address consumer) internal view override returns (uint256) {
        return QuoteAdapter(consumer).getQuote(1 ether, ETH, USD);
    }
}
