// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxConsumer} from "../../src/consumers/FluxConsumer.sol";
import {PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {RoundHistory} from "../../src/libraries/RoundHistory.sol";
import {RealFluxTest} from "../helpers/RealFluxTest.sol";
import {IReferenceFlux, IReferenceProxy, Reference} from "../helpers/Reference.sol";

/// @notice Chainlink's proxy moves twice in a row: to an aggregator that has long been silent, and on to a third.
/// The first served 2000 while the third had trial rounds of 1.
contract FluxConsumerDoubtTest is RealFluxTest {
    uint256 private constant TRIAL = START + 1 days;

    IReferenceFlux private first;
    IReferenceFlux private third;
    IReferenceProxy private proxy;
    FluxConsumer private consumer;

    function setUp() public {
        vm.warp(START);
        (first, third) = (_newFlux(8), _newFlux(8));
        IReferenceFlux silent = _newFlux(8);
        proxy = Reference.aggregatorProxy(address(first));
        consumer = _newConsumer();
        _answer(silent, 1, 1800e8);

        vm.warp(TRIAL);
        _answer(first, 1, 2000e8);
        _answer(third, 1, 1e8);
        _answer(third, 2, 1e8);
        skip(100);
        _upgrade(silent);
    }

    function test_aTimeIsInDoubtWhileAnyEarlierAggregatorMayHaveBeenServed() public {
        _upgrade(third);
        skip(1 hours - 100);
        _answer(third, 3, 2100e8);
        skip(100);

        FluxConsumer[2] memory consumers = [consumer, _newConsumer()];
        for (uint256 i; i < consumers.length; ++i) {
            _expectDoubt(TRIAL + 50);
            consumers[i].getPriceAt(TRIAL + 50);
            _expectDoubt(TRIAL + 1 hours);
            consumers[i].getPriceAt(TRIAL + 1 hours);
            assertEq(consumers[i].getTimeWeightedPrice(TRIAL + 1 hours + 1, TRIAL + 1 hours + 50), 2100e8);
        }
    }

    function test_theDoubtHoldsBehindMorePhasesThanAreSearched() public {
        for (uint256 i; i < 16; ++i) {
            _upgrade(first);
        }
        _upgrade(third);
        skip(2 hours);

        vm.expectRevert(abi.encodeWithSelector(RoundHistory.TimeInDoubt.selector, TRIAL + 1 hours, 19));
        consumer.getPriceAt(TRIAL + 1 hours);
    }

    function test_anAggregatorThatWasSeenReplacedRaisesNoDoubt() public {
        consumer = _newConsumer();
        _upgrade(third);
        _answer(third, 3, 2100e8);
        skip(100);
        _answer(first, 2, 9000e8);

        assertEq(consumer.getTimeWeightedPrice(TRIAL + 100, TRIAL + 150), 2100e8);
    }

    function test_aRollbackRaisesNoDoubtOfItsOwnAggregator() public {
        _upgrade(first);
        _answer(first, 2, 2100e8);
        skip(100);

        assertEq(consumer.getTimeWeightedPrice(TRIAL + 100, TRIAL + 150), 2100e8);
    }

    function _newConsumer() private returns (FluxConsumer) {
        return new FluxConsumer(PriceConverter.withMaxAge(proxy, 1 hours));
    }

    function _upgrade(IReferenceFlux to) private {
        proxy.proposeAggregator(address(to));
        proxy.confirmAggregator(address(to));
    }

    function _expectDoubt(uint256 time) private {
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.TimeInDoubt.selector, time, 3));
    }
}
