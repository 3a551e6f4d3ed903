// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {ConverterHarness} from "../helpers/ConverterHarness.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {Test} from "forge-std/Test.sol";

contract PriceConversionsTest is Test {
    ConverterHarness private converter = new ConverterHarness();
    MockAggregator private first = new MockAggregator(8, 1, "");
    MockAggregator private second = new MockAggregator(8, 1, "");

    function test_everyNumberOfDecimals_givesTheSameResults() public {
        for (uint256 decimals; decimals <= 36; ++decimals) {
            FeedConfig memory config = _set(first, decimals, 2000 * 10 ** decimals);
            assertEq(converter.getPrice(config), 2000e18);
            assertEq(converter.getConversionRate(0.5 ether, config), 1000e18);
            assertEq(converter.toEthUp(5e18, config), 0.0025 ether);
            assertEq(converter.toEthDown(5e18, config), 0.0025 ether);
        }
    }

    function test_rounding() public {
        FeedConfig memory config = _set(first, 0, 3);
        assertEq(converter.toEthDown(1e18, config), 333_333_333_333_333_333);
        assertEq(converter.toEthUp(1e18, config), 333_333_333_333_333_334);
        assertEq(converter.toEthUp(0, config), 0);
        assertEq(converter.getConversionRate(1, _set(first, 8, 1.99999999e8)), 1);
        assertEq(converter.getPrice(_set(first, 36, 2e18 - 1)), 1);
    }

    function test_getPrice_refusesAPriceThatRoundsToZero() public {
        FeedConfig memory config = _set(first, 36, 1e18 - 1);
        vm.expectRevert(PriceConverter.PriceRoundsToZero.selector);
        converter.getPrice(config);
    }

    function test_getConversionRate_keepsDigitsPastThe18th() public {
        assertEq(converter.getConversionRate(1e36, _set(first, 36, 123)), 123);
    }

    function test_getConversionRate_isExactWhereTheProductOutgrows256Bits() public {
        uint256[3] memory factors = [uint256(2 ** 128 - 1), 2 ** 128, 2 ** 150];
        for (uint256 i; i < 9; ++i) {
            (uint256 amount, uint256 answer) = (factors[i / 3], factors[i % 3]);
            assertEq(converter.getConversionRate(amount, _set(first, 36, answer)), Math.mulDiv(amount, answer, 1e36));
        }
    }

    function testFuzz_getConversionRate_roundsDown(uint96 amount, uint256 answer, uint256 decimals) public {
        (answer, decimals) = (bound(answer, 1, 1e45), bound(decimals, 0, 36));
        uint256 usd = converter.getConversionRate(amount, _set(first, decimals, answer));

        assertLe(usd * 10 ** decimals, amount * answer);
        assertGt((usd + 1) * 10 ** decimals, amount * answer);
    }

    function testFuzz_toEthUp_isTheLeastThatIsEnough(uint256 usd, uint256 answer, uint256 decimals) public {
        usd = bound(usd, 1, 1e30);
        FeedConfig memory config = _set(first, bound(decimals, 0, 36), bound(answer, 1, 1e45));
        uint256 amount = converter.toEthUp(usd, config);

        assertGe(converter.getConversionRate(amount, config), usd);
        assertLt(converter.getConversionRate(amount - 1, config), usd);
    }

    function testFuzz_toEthDown_isTheMostThatIsNotTooMuch(uint96 usd, uint256 answer, uint256 decimals) public {
        (answer, decimals) = (bound(answer, 1, 1e45), bound(decimals, 0, 36));
        uint256 amount = converter.toEthDown(usd, _set(first, decimals, answer));

        assertLe(amount * answer, usd * 10 ** decimals);
        assertGt((amount + 1) * answer, usd * 10 ** decimals);
    }

    function test_getCrossRate_ofEveryPairOfDecimals() public {
        for (uint256 b; b <= 36; ++b) {
            FeedConfig memory btc = _set(first, b, 50_000 * 10 ** b);
            for (uint256 q; q <= 36; ++q) {
                assertEq(converter.getCrossRate(btc, _set(second, q, 3000 * 10 ** q)), 16.666666666666666666e18);
            }
        }
    }

    function testFuzz_getCrossRate_roundsDownOnce(uint256 base, uint256 quote, uint256 b, uint256 q) public {
        (base, quote, b, q) = (bound(base, 1, 1e22), bound(quote, 1, 1e40), bound(b, 0, 36), bound(q, 0, 36));
        uint256 expected = (base * 10 ** (q + 18)) / (quote * 10 ** b);
        (FeedConfig memory baseConfig, FeedConfig memory quoteConfig) = (_set(first, b, base), _set(second, q, quote));

        if (expected == 0) {
            vm.expectRevert(PriceConverter.PriceRoundsToZero.selector);
            converter.getCrossRate(baseConfig, quoteConfig);
        } else {
            assertEq(converter.getCrossRate(baseConfig, quoteConfig), expected);
        }
    }

    function test_getCrossRate_checksEachFeedAgainstItsOwnMaxAge() public {
        (FeedConfig memory daily, FeedConfig memory hourly) = (_set(first, 8, 1e8), _set(second, 8, 2e8));
        daily.maxAge = 1 days;
        skip(2 hours);

        vm.expectRevert(abi.encodeWithSelector(PriceConverter.StalePrice.selector, 2 hours, 1 hours));
        converter.getCrossRate(daily, hourly);

        second.setMockPrice(2e8);
        assertEq(converter.getCrossRate(daily, hourly), 0.5e18);
    }

    function _set(MockAggregator feed, uint256 decimals, uint256 answer) private returns (FeedConfig memory) {
        feed.setDecimals(SafeCast.toUint8(decimals));
        feed.setMockPrice(SafeCast.toInt256(answer));
        return PriceConverter.withMaxAge(feed, 1 hours);
    }
}
