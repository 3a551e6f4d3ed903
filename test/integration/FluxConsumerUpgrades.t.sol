// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxConsumer} from "../../src/consumers/FluxConsumer.sol";
import {FeedProxy} from "../../src/feeds/FeedProxy.sol";
import {PhaseRecord} from "../../src/interfaces/IPhaseRecords.sol";
import {PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {RoundHistory} from "../../src/libraries/RoundHistory.sol";
import {RealFluxTest} from "../helpers/RealFluxTest.sol";
import {IReferenceFlux, IReferenceProxy, Reference} from "../helpers/Reference.sol";

/// @notice An upgrade changes no past price. The old aggregator answers 2000, and 100 seconds later the next has a
/// trial round of 1. Both are Chainlink's.
abstract contract UpgradeTest is RealFluxTest {
    uint80 internal constant PHASE_1 = 1 << 64;
    uint80 internal constant PHASE_2 = 2 << 64;

    IReferenceFlux internal old;
    IReferenceFlux internal next;
    IReferenceProxy internal proxy;
    FluxConsumer internal consumer;

    function setUp() public {
        vm.warp(START);
        (old, next) = (_newFlux(8), _newFlux(8));
        proxy = _newProxy();
        consumer = _newConsumer();
        _answer(old, 1, 2000e8);
        skip(100);
        _answer(next, 1, 1e8);
        skip(100);
    }

    function _newProxy() internal virtual returns (IReferenceProxy);

    function _newConsumer() internal returns (FluxConsumer) {
        return new FluxConsumer(PriceConverter.withMaxAge(proxy, 1 hours));
    }

    function _upgrade(IReferenceFlux to) internal {
        proxy.proposeAggregator(address(to));
        proxy.confirmAggregator(address(to));
    }

    function _assertPriceAt(uint256 time, int256 answer, uint80 roundId) internal view {
        (int256 foundAnswer, uint80 foundRound) = consumer.getPriceAt(time);
        assertEq(foundAnswer, answer);
        assertEq(foundRound, roundId);
    }
}

contract FeedProxyUpgradeTest is UpgradeTest {
    function _newProxy() internal override returns (IReferenceProxy) {
        return IReferenceProxy(address(new FeedProxy(address(old))));
    }

    function test_eachTimeBelongsToThePhaseThatServedIt() public {
        _answer(next, 2, 2100e8);
        skip(100);
        _upgrade(next);
        skip(50);
        _answer(old, 2, 9000e8);
        skip(50);

        _assertPriceAt(START + 100, 2000e8, PHASE_1 | 1);
        _assertPriceAt(START + 299, 2000e8, PHASE_1 | 1);
        _assertPriceAt(START + 300, 2100e8, PHASE_2 | 2);
        _assertPriceAt(START + 400, 2100e8, PHASE_2 | 2);
        assertEq(consumer.getTimeWeightedPrice(START, START + 400), 2025e8);

        assertEq(_record(1), abi.encode(START, 0, 0, 1, 0));
        assertEq(_record(2), abi.encode(START + 300, 2, START + 200, 0, 2100e8));
        assertEq(_record(3), abi.encode(0, 0, 0, 0, 0));
    }

    function test_theTrialRoundNeverCounts_evenWhenTheFirstServedRoundIsRewritten() public {
        _submit(next, 0, 2, 2100e8);
        _submit(next, 1, 2, 2100e8);
        skip(100);
        _upgrade(next);
        skip(100);
        _submit(next, 2, 2, 2200e8);

        _assertPriceAt(START + 399, 2100e8, PHASE_2 | 2);
        assertEq(consumer.getTimeWeightedPrice(START + 200, START + 400), 2050e8);
    }

    function test_theAnswerThatAPhaseBeganWithKeepsItsAge() public {
        _submit(next, 0, 2, 2100e8);
        _submit(next, 1, 2, 2100e8);
        skip(2 hours);
        _upgrade(next);
        skip(1);
        _submit(next, 2, 2, 2200e8);

        vm.expectRevert(abi.encodeWithSelector(PriceConverter.StalePrice.selector, 2 hours, 1 hours));
        consumer.getPriceAt(START + 200 + 2 hours);
    }

    function test_theOldAggregatorCannotRewriteTheLastRoundThatItServed() public {
        _submit(old, 0, 2, 1900e8);
        skip(10);
        _submit(old, 1, 2, 1920e8);
        skip(90);
        _upgrade(next);
        skip(100);
        _submit(old, 2, 2, 1);

        _assertPriceAt(START + 299, 1910e8, PHASE_1 | 2);
        (bool found, bytes memory reply) = address(proxy).staticcall(abi.encodeCall(proxy.getRoundData, PHASE_1 | 2));
        assertTrue(found);
        assertEq(reply, abi.encode(PHASE_1 | 2, 1910e8, START + 200, START + 210, PHASE_1 | 2));
        assertEq(proxy.getAnswer(PHASE_1 | 2), 1910e8);
        assertEq(proxy.getTimestamp(PHASE_1 | 2), START + 210);
    }

    function test_aRollbackServesEachAggregatorInItsOwnTimes() public {
        _upgrade(next);
        skip(50);
        _answer(old, 2, 2200e8);
        skip(50);
        _upgrade(old);
        skip(100);

        _assertPriceAt(START + 199, 2000e8, PHASE_1 | 1);
        _assertPriceAt(START + 299, 1e8, PHASE_2 | 1);
        _assertPriceAt(START + 300, 2200e8, 3 << 64 | 2);
    }

    function test_aDeadAggregatorCannotBlockTheMoveAwayFromIt() public {
        proxy.proposeAggregator(address(next));
        vm.etch(address(old), hex"fe");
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
        _upgrade(next);
        vm.warp(OLD_IS_STALE + 100);

        _assertPriceAt(START + 99, 2000e8, PHASE_1 | 1);
        _expectDoubt(START + 100);
        _expectDoubt(OLD_IS_STALE - 1);
        _assertPriceAt(OLD_IS_STALE, 2100e8, PHASE_2 | 2);

        assertEq(consumer.getTimeWeightedPrice(OLD_IS_STALE, OLD_IS_STALE + 100), 2100e8);
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.TimeInDoubt.selector, OLD_IS_STALE - 1, 2));
        consumer.getTimeWeightedPrice(OLD_IS_STALE - 1, OLD_IS_STALE + 100);
    }

    function test_refusesForAsLongAsTheOldAggregatorRuns_butNotThePresent() public {
        _upgrade(next);
        skip(1 days);
        _answer(next, 2, 2100e8);
        skip(100);
        _answer(old, 2, 2000e8);

        _expectDoubt(START + 1 days + 250);
        _assertPriceAt(START + 1 days + 300, 2100e8, PHASE_2 | 2);
    }

    function test_refusesTheFirstRoundOfAnAggregatorThatFollowsADeadOne() public {
        skip(1 days);
        next = _newFlux(8);
        _answer(next, 1, 1e8);
        skip(100);
        _answer(next, 2, 2100e8);
        _upgrade(next);
        skip(100);

        _expectDoubt(START + 1 days + 299);
        _assertPriceAt(START + 1 days + 300, 2100e8, PHASE_2 | 2);
    }

    function test_aConsumerKnowsThePhaseOfItsOwnDeployment() public {
        _answer(next, 2, 2100e8);
        FluxConsumer before = _newConsumer();
        skip(100);
        _upgrade(next);
        consumer = _newConsumer();
        skip(100);
        _answer(old, 2, 2000e8);

        _assertPriceAt(START + 300, 2100e8, PHASE_2 | 2);
        assertEq(consumer.getTimeWeightedPrice(START + 300, START + 400), 2100e8);
        _expectDoubt(START + 299);
        consumer = before;
        _assertPriceAt(START + 199, 2000e8, PHASE_1 | 1);
        _expectDoubt(START + 200);
    }

    function _expectDoubt(uint256 time) private {
        vm.expectRevert(abi.encodeWithSelector(RoundHistory.TimeInDoubt.selector, time, 2));
        consumer.getPriceAt(time);
    }
}

contract ChainlinksProxyUpgradeTest is UnrecordedUpgradeTest {
    function _newProxy() internal override returns (IReferenceProxy) {
        return Reference.aggregatorProxy(address(old));
    }
}

contract ReleasedProxyUpgradeTest is UnrecordedUpgradeTest {
    function _newProxy() internal override returns (IReferenceProxy) {
        return IReferenceProxy(Reference.released("FeedProxy", abi.encode(old)));
    }
}
