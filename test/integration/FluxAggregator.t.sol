// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {PriceConsumer} from "../../src/consumers/PriceConsumer.sol";
import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {BuiltFundMe, deployFundMe} from "../helpers/BuiltFundMe.sol";
import {IReferenceFlux, IReferenceProxy, Reference} from "../helpers/Reference.sol";
import {Test} from "forge-std/Test.sol";

/// @dev Chainlink's FluxAggregator behind its AggregatorProxy, with three oracles that must all submit.
contract ConsumersOnFluxAggregatorTest is Test {
    uint32 private constant TIMEOUT = 10 minutes;

    address private owner = makeAddr("owner");
    address[] private oracles = [makeAddr("first"), makeAddr("second"), makeAddr("third")];
    IReferenceFlux private aggregator;
    IReferenceProxy private proxy;
    PriceConsumer private consumer;
    BuiltFundMe private fundMe;

    function setUp() public {
        vm.warp(1_800_000_000);
        aggregator = _deployAggregator(8);
        proxy = Reference.aggregatorProxy(address(aggregator));
        FeedConfig memory config = PriceConverter.withMaxAge(proxy, 1 hours);
        consumer = new PriceConsumer(config);
        fundMe = deployFundMe(config, 5e18, true, owner);
    }

    function test_readsTheMedianThroughTheProxy() public {
        _round(1, 2000e8);
        assertEq(consumer.getLatestPrice(), 2000e8);
        assertEq(consumer.getDecimals(), 8);
        assertEq(consumer.getDescription(), "ETH / USD");
        assertEq(fundMe.getVersion(), aggregator.version());
        assertEq(fundMe.getMinimumWei(), 0.0025 ether);
    }

    function test_beforeTheFirstRound_theFeedsOwnRevertPassesThrough() public {
        vm.expectRevert("No data present");
        fundMe.fund{value: 1 ether}();
    }

    function test_anOpenRoundLeavesTheLastAnswerUnchanged() public {
        _round(1, 2000e8);
        _submit(0, 2, 9000e8);
        assertEq(consumer.getLatestPrice(), 2000e8);
    }

    function test_aTimedOutRoundDoesNotMakeThePriceFresh() public {
        _round(1, 2000e8);
        _submit(0, 2, 9000e8);
        skip(1 hours + 1);
        _submit(1, 3, 9000e8);

        (,,,, uint80 answeredInRound) = aggregator.getRoundData(2);
        assertEq(answeredInRound, 1, "round 2 did not time out");
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.StalePrice.selector, 1 hours + 1, 1 hours));
        consumer.getLatestPrice();
    }

    function test_aNegativeMedianIsRefused() public {
        _round(1, -5);
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.AnswerNotPositive.selector, -5));
        consumer.getLatestPrice();
    }

    function test_whenTheOraclesStop_moneyStillComesOut() public {
        _round(1, 2000e8);
        fundMe.fund{value: 1 ether}();
        skip(1 days);

        vm.expectRevert(abi.encodeWithSelector(PriceConverter.StalePrice.selector, 1 days, 1 hours));
        fundMe.fund{value: 1 ether}();
        vm.prank(owner);
        fundMe.withdraw();
        assertEq(owner.balance, 1 ether);

        _round(2, 1000e8);
        assertEq(fundMe.getMinimumWei(), 0.005 ether);
    }

    function test_followsAnUpgradeToOtherDecimals() public {
        _round(1, 2000e8);
        aggregator = _deployAggregator(18);
        _round(1, 2500e18);

        proxy.proposeAggregator(address(aggregator));
        assertEq(fundMe.getMinimumWei(), 0.0025 ether);
        proxy.confirmAggregator(address(aggregator));
        assertEq(fundMe.getMinimumWei(), 0.002 ether);
        assertEq(consumer.getDecimals(), 18);
    }

    function _deployAggregator(uint8 decimals) private returns (IReferenceFlux deployed) {
        deployed = Reference.unpaidFluxAggregator(decimals, TIMEOUT);
        deployed.changeOracles(new address[](0), oracles, oracles, 3, 3, 0);
    }

    function _round(uint256 id, int256 median) private {
        _submit(0, id, median + 7);
        _submit(1, id, median);
        _submit(2, id, median - 100);
    }

    function _submit(uint256 oracle, uint256 id, int256 answer) private {
        vm.prank(oracles[oracle]);
        aggregator.submit(id, answer);
    }
}
