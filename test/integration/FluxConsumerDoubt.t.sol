// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxConsumer} from "../../src/consumers/FluxConsumer.sol";
import {RoundHistory} from "../../src/libraries/RoundHistory.sol";
import {ProxiedFluxTest} from "../helpers/ProxiedFluxTest.sol";
import {IReferenceFlux} from "../helpers/Reference.sol";

/// @notice Chainlink's proxy moves twice in a row: to an aggregator that stopped long ago, and on to a third.
/// The first served 2000 while the third had trial rounds of 1.
contract FluxConsumerDoubtTest is ProxiedFluxTest {
    uint256 private constant TRIAL = START + 1 days;

    IReferenceFlux private third;
    FluxConsumer private consumer;

    function setUp() public override {
        super.setUp();
        third = _newFlux(8);
        IReferenceFlux stopped = _newFlux(8);
        consumer = _newConsumer();
        _answer(stopped, 1, 1800e8);

        vm.warp(TRIAL);
        _answer(flux, 1, 2000e8);
        _answer(third, 1, 1e8);
        _answer(third, 2, 1e8);
        skip(100);
        _upgrade(address(stopped));
    }

    function test_aTimeIsInDoubtWhileAnyEarlierAggregatorMayHaveBeenServed() public {
        _upgrade(address(third));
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

    function test_aTimeStaysInDoubtBehindMorePhasesThanAreSearched() public {
        for (uint256 i; i < 16; ++i) {
            _upgrade(address(flux));
        }
        _upgrade(address(third));
        skip(2 hours);

        vm.expectRevert(abi.encodeWithSelector(RoundHistory.TimeInDoubt.selector, TRIAL + 1 hours, 19));
        consumer.getPriceAt(TRIAL + 1 hours);
    }

    function test_anAggregatorThatWasSeenReplacedRaisesNoDoubt() public {
        consumer = _newConsumer();
        _upgrade(address(third));
        _answer(third, 3, 2100e8);
        skip(100);
        _answer(flux, 2, 9000e8);

        assertEq(consumer.getTimeWeightedPrice(TRIAL + 100, TRIAL + 150), 2100e8);
    }

    function test_aRollbackRaisesNoDoubtOfItsOwnAggregator() public {
        _upgrade(address(flux));
        _answer(flux, 2, 2100e8);
        skip(100);

        assertEq(consumer.getTimeWeightedPrice(TRIAL + 100, TRIAL + 150), 2100e8);
    }

    function _expectDoubt(uint256 time) private {
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.TimeInDoubt.selector, time, 3));
    }
}
