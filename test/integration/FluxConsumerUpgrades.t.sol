// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxConsumer} from "../../src/consumers/FluxConsumer.sol";
import {FeedProxy} from "../../src/feeds/FeedProxy.sol";
import {PhaseRecord} from "../../src/interfaces/IPhaseRecords.sol";
import {PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {RoundHistory} from "../../src/libraries/RoundHistory.sol";
import {ProxiedFluxTest} from "../helpers/ProxiedFluxTest.sol";
import {IReferenceFlux, IReferenceProxy, Reference} from "../helpers/Reference.sol";
import {PHASE_1, PHASE_2} from "../helpers/RoundIds.sol";

/// @notice An upgrade changes no past price. The old aggregator answers 2000, and 100 seconds later the next has a
/// trial round of 1. Both are Chainlink's.
abstract contract UpgradeTest is ProxiedFluxTest {
    IReferenceFlux internal next;
    FluxConsumer internal consumer;

    function setUp() public override {
        super.setUp();
        next = _newFlux(8);
        consumer = _newConsumer();
        _answer(flux, 1, 2000e8);
        skip(100);
        _answer(next, 1, 1e8);
        skip(100);
    }
}

contract FeedProxyUpgradeTest is UpgradeTest {
    function _newProxy() internal override returns (IReferenceProxy) {
        return IReferenceProxy(address(new FeedProxy(address(flux))));
    }

    function test_eachTimeBelongsToThePhaseThatServedIt() public {
        _answer(next, 2, 2100e8);
        skip(100);
        _upgrade(address(next));
        skip(50);
        _answer(flux, 2, 9000e8);
        skip(50);

        _assertPriceAt(consumer, START + 100, 2000e8, PHASE_1 | 1);
        _assertPriceAt(consumer, START + 299, 2000e8, PHASE_1 | 1);
        _assertPriceAt(consumer, START + 300, 2100e8, PHASE_2 | 2);
        _assertPriceAt(consumer, START + 400, 2100e8, PHASE_2 | 2);
        assertEq(consumer.getTimeWeightedPrice(START, START + 400), 2025e8);

        assertEq(_record(1), abi.encode(START, 0, 0, 1, 0));
        assertEq(_record(2), abi.encode(START + 300, 2, START + 200, 0, 2100e8));
        assertEq(_record(3), abi.encode(0, 0, 0, 0, 0));
    }

    function test_theTrialRoundNeverCounts_evenWhenTheFirstServedRoundIsRewritten() public {
        _submit(next, 0, 2, 2100e8);
        _submit(next, 1, 2, 2100e8);
        skip(100);
        _upgrade(address(next));
        skip(100);
        _submit(next, 2, 2, 2200e8);

        _assertPriceAt(consumer, START + 399, 2100e8, PHASE_2 | 2);
        assertEq(consumer.getTimeWeightedPrice(START + 200, START + 400), 2050e8);
    }

    function test_theAnswerThatAPhaseBeganWithKeepsItsAge() public {
        _submit(next, 0, 2, 2100e8);
        _submit(next, 1, 2, 2100e8);
        skip(2 hours);
        _upgrade(address(next));
        skip(1);
        _submit(next, 2, 2, 2200e8);

        vm.expectRevert(abi.encodeWithSelector(PriceConverter.StalePrice.selector, 2 hours, 1 hours));
        consumer.getPriceAt(START + 200 + 2 hours);
    }

    function test_theOldAggregatorCannotRewriteTheLastRoundThatItServed() public {
        _submit(flux, 0, 2, 1900e8);
        skip(10);
        _submit(flux, 1, 2, 1920e8);
        skip(90);
        _upgrade(address(next));
        skip(100);
        _submit(flux, 2, 2, 1);

        _assertPriceAt(consumer, START + 299, 1910e8, PHASE_1 | 2);
        (bool found, bytes memory reply) = address(proxy).staticcall(abi.encodeCall(proxy.getRoundData, PHASE_1 | 2));
        assertTrue(found);
        assertEq(reply, abi.encode(PHASE_1 | 2, 1910e8, START + 200, START + 210, PHASE_1 | 2));
        assertEq(proxy.getAnswer(PHASE_1 | 2), 1910e8);
        assertEq(proxy.getTimestamp(PHASE_1 | 2), START + 210);
    }

    function test_aRollbackServesEachAggregatorInItsOwnTimes() public {
        _upgrade(address(next));
        skip(50);
        _answer(flux, 2, 2200e8);
        skip(50);
        _upgrade(address(flux));
        skip(100);

        _assertPriceAt(consumer, START + 199, 2000e8, PHASE_1 | 1);
        _assertPriceAt(consumer, START + 299, 1e8, PHASE_2 | 1);
        _assertPriceAt(consumer, START + 300, 2200e8, 3 << 64 | 2);
    }

    function test_aDeadAggregatorCannotBlockTheMoveAwayFromIt() public {
        proxy.proposeAggregator(address(next));
        vm.etch(address(flux), hex"fe");
        proxy.confirmAggregator{gas: 700_000}(address(next));
        assertEq(proxy.latestAnswer(), 1e8);
        assertEq(_record(1), abi.encode(START, 0, 0, 0, 0));
    }

    function _record(uint16 phase) private view returns (bytes memory) {
        PhaseRecord memory record = FeedProxy(address(proxy)).getPhase(phase);
        return abi.encode(record);
    }
}

/// @notice A proxy that records nothing: a time that could belong to either aggregator is refused.
abstract contract UnrecordedUpgradeTest is UpgradeTest {
    uint256 private constant OLD_IS_STALE = START + 1 hours + 1;

    function test_refusesWhileTheOldAggregatorMayHaveBeenServed() public {
        _answer(next, 2, 2100e8);
        _upgrade(address(next));
        vm.warp(OLD_IS_STALE + 100);

        _assertPriceAt(consumer, START + 99, 2000e8, PHASE_1 | 1);
        _expectDoubt(START + 100);
        _expectDoubt(OLD_IS_STALE - 1);
        _assertPriceAt(consumer, OLD_IS_STALE, 2100e8, PHASE_2 | 2);

        assertEq(consumer.getTimeWeightedPrice(OLD_IS_STALE, OLD_IS_STALE + 100), 2100e8);
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.TimeInDoubt.selector, OLD_IS_STALE - 1, 2));
        consumer.getTimeWeightedPrice(OLD_IS_STALE - 1, OLD_IS_STALE + 100);
    }

    function test_refusesForAsLongAsTheOldAggregatorRuns_butNotThePresent() public {
        _upgrade(address(next));
        skip(1 days);
        _answer(next, 2, 2100e8);
        skip(100);
        _answer(flux, 2, 2000e8);

        _expectDoubt(START + 1 days + 250);
        _assertPriceAt(consumer, START + 1 days + 300, 2100e8, PHASE_2 | 2);
    }

    function test_refusesTheFirstRoundOfAnAggregatorThatFollowsADeadOne() public {
        skip(1 days);
        next = _newFlux(8);
        _answer(next, 1, 1e8);
        skip(100);
        _answer(next, 2, 2100e8);
        _upgrade(address(next));
        skip(100);

        _expectDoubt(START + 1 days + 299);
        _assertPriceAt(consumer, START + 1 days + 300, 2100e8, PHASE_2 | 2);
    }

    function test_aConsumerKnowsThePhaseOfItsOwnDeployment() public {
        _answer(next, 2, 2100e8);
        FluxConsumer before = _newConsumer();
        skip(100);
        _upgrade(address(next));
        consumer = _newConsumer();
        skip(100);
        _answer(flux, 2, 2000e8);

        _assertPriceAt(consumer, START + 300, 2100e8, PHASE_2 | 2);
        assertEq(consumer.getTimeWeightedPrice(START + 300, START + 400), 2100e8);
        _expectDoubt(START + 299);
        consumer = before;
        _assertPriceAt(consumer, START + 199, 2000e8, PHASE_1 | 1);
        _expectDoubt(START + 200);
    }

    function _expectDoubt(uint256 time) private {
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.TimeInDoubt.selector, time, 2));
        consumer.getPriceAt(time);
    }
}

contract ChainlinksProxyUpgradeTest is UnrecordedUpgradeTest {}

contract ReleasedProxyUpgradeTest is UnrecordedUpgradeTest {
    function _newProxy() internal override returns (IReferenceProxy) {
        return IReferenceProxy(Reference.released("FeedProxy", abi.encode(flux)));
    }
}
