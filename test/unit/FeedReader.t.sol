// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxConsumer} from "../../src/consumers/FluxConsumer.sol";
import {PriceConsumer} from "../../src/consumers/PriceConsumer.sol";
import {GuardedFeed} from "../../src/feeds/GuardedFeed.sol";
import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {BuiltFundMe, deployFundMe} from "../helpers/BuiltFundMe.sol";
import {FeedTest} from "../helpers/FeedTest.sol";

/// @notice Bounds keep their meaning when the feed's decimals change.
contract FeedReaderTest is FeedTest {
    function test_everyConsumerRefusesOneDollar_afterAMoveTo18Decimals() public {
        BuiltFundMe fundMe = deployFundMe(config, 0, true, address(this));
        FluxConsumer consumer = new FluxConsumer(config);
        feed.setDecimals(18);
        feed.setMockPrice(1e18);

        bytes memory reason =
            abi.encodeWithSelector(PriceConverter.AnswerOutOfBounds.selector, 1e18, 100e18, 100_000e18);
        vm.expectRevert(reason);
        fundMe.fund{value: 1 ether}();
        vm.expectRevert(reason);
        fundMe.getMinimumWei();
        vm.expectRevert(reason);
        consumer.getLatestPrice();
        vm.expectRevert(reason);
        consumer.getPriceAt(START);

        feed.setMockPrice(2000e18);
        fundMe.fund{value: 1 ether}();
        assertEq(consumer.getLatestPrice(), 2000e18);
    }

    function testFuzz_refusesExactlyThePricesThatTheBoundsNamed(uint256 min, uint256 max, uint8 decimals, uint256 pick)
        public
    {
        config.minAnswer = pick % 5 == 0 ? 0 : bound(min, 1, 1e12);
        config.maxAnswer = pick % 7 == 0 ? 0 : config.minAnswer + bound(max, 2, 1e12);
        PriceConsumer consumer = new PriceConsumer(config);
        uint256 unit = 10 ** bound(decimals, 0, 36);
        feed.setDecimals(uint8(bound(decimals, 0, 36)));

        for (uint256 i; i < 6; ++i) {
            uint256 answer = (i < 3 ? config.minAnswer : config.maxAnswer) * unit / 1e8 + i % 3;
            if (answer <= 1) continue;
            // forge-lint: disable-next-line(unsafe-typecast)
            feed.setMockPrice(int256(--answer));
            (bool accepted,) = address(consumer).staticcall(abi.encodeCall(consumer.getLatestPrice, ()));
            bool isBelowMax = config.maxAnswer == 0 || answer * 1e8 < config.maxAnswer * unit;
            assertEq(accepted, answer * 1e8 > config.minAnswer * unit && isBelowMax);
        }
    }

    function test_eachBound_movesWithTheDecimals_aloneOrWithTheOther() public {
        // The lower and the upper bound in 8 decimals, then in 6, where both round outward, then in 36.
        uint256[6][3] memory cases =
            [[uint256(199), 501, 1, 6, 199e28, 501e28], [uint256(1), 0, 0, 0, 1e28, 0], [uint256(0), 2, 0, 1, 0, 2e28]];
        for (uint256 i; i < cases.length; ++i) {
            feed.setDecimals(8);
            (config.minAnswer, config.maxAnswer) = (cases[i][0], cases[i][1]);
            PriceConsumer consumer = new PriceConsumer(config);
            for (uint256 j = 2; j < 6; j += 2) {
                feed.setDecimals(j == 2 ? 6 : 36);
                (config.minAnswer, config.maxAnswer) = (cases[i][j], cases[i][j + 1]);
                assertEq(abi.encode(consumer.getFeedConfig()), abi.encode(config));
            }
        }
    }

    function test_withoutBounds_getFeedConfigDoesNotCallTheFeed() public {
        (config.minAnswer, config.maxAnswer) = (0, 0);
        PriceConsumer consumer = new PriceConsumer(config);
        feed.setDecimals(37);
        vm.expectCall(address(feed), "", 0);
        assertEq(abi.encode(consumer.getFeedConfig()), abi.encode(config));
    }

    function test_aHugeBoundStaysHuge() public {
        config.maxAnswer = type(uint256).max - 1;
        PriceConsumer consumer = new PriceConsumer(config);
        feed.setDecimals(18);
        assertEq(consumer.getFeedConfig().maxAnswer, type(uint256).max);
    }

    function test_boundsRefuseAllOfAFeedWithTooManyDecimals() public {
        config.maxAnswer = 0;
        PriceConsumer consumer = new PriceConsumer(config);
        feed.setDecimals(37);
        feed.setMockPrice(1e37);
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.AnswerOutOfBounds.selector, 1e37, type(uint256).max, 0));
        consumer.getLatestPrice();
    }

    function test_theSettingsStayReadableWhenTheFeedIsDead() public {
        PriceConsumer consumer = new PriceConsumer(config);
        bytes memory call = abi.encodeCall(feed.decimals, ());
        vm.mockCallRevert(address(feed), call, abi.encode(18));
        assertEq(abi.encode(consumer.getFeedConfig()), abi.encode(config));
        vm.mockCall(address(feed), call, abi.encode(256 + 18));
        assertEq(abi.encode(consumer.getFeedConfig()), abi.encode(config));
        vm.mockCall(address(feed), call, new bytes(31));
        assertEq(abi.encode(consumer.getFeedConfig()), abi.encode(config));
    }

    function test_aGuardsBoundsStayInItsOwnDecimals() public {
        FeedConfig memory none;
        GuardedFeed guard = new GuardedFeed(config, none, 0);
        feed.setDecimals(18);
        assertEq(abi.encode(guard.getFeedConfig()), abi.encode(config));
    }
}
