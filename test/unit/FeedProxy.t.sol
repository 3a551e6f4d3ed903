// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedProxy} from "../../src/feeds/FeedProxy.sol";
import {Owned} from "../../src/feeds/Owned.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {RealFluxTest} from "../helpers/RealFluxTest.sol";
import {IReferenceFlux, IReferenceProxy, Reference} from "../helpers/Reference.sol";

contract FeedProxyTest is RealFluxTest {
    IReferenceFlux private first;
    IReferenceFlux private second;
    FeedProxy private proxy;
    IReferenceProxy private chainlinks;

    function setUp() public {
        vm.warp(START);
        (first, second) = (_newFlux(8), _newFlux(8));
        proxy = new FeedProxy(address(first));
        chainlinks = Reference.aggregatorProxy(address(first));
        _answer(first, 1, 2000e8);
    }

    function test_anUpgradeKeepsOldRoundsReadable() public {
        _answer(second, 1, 2100e8);
        proxy.proposeAggregator(address(second));
        assertEq(proxy.latestAnswer(), 2000e8);
        proxy.confirmAggregator(address(second));

        (uint80 roundId, int256 answer,,, uint80 answeredInRound) = proxy.latestRoundData();
        assertEq(roundId, 2 << 64 | 1);
        assertEq(answeredInRound, roundId);
        assertEq(answer, 2100e8);
        assertEq(proxy.getAnswer(1 << 64 | 1), 2000e8);
        assertEq(proxy.proposedAggregator(), address(0));
    }

    function testFuzz_anyRoundIdGetsThePhaseAsInChainlinks(uint80 roundId, int256 answer) public {
        MockAggregator mock = new MockAggregator(8, 1, "");
        mock.updateRoundData(roundId, answer, START, START - 1);
        bytes memory data = abi.encodeCall(mock.latestRoundData, ());
        (bool success, bytes memory reply) = address(new FeedProxy(address(mock))).staticcall(data);
        (bool theirSuccess, bytes memory expected) = address(Reference.aggregatorProxy(address(mock))).staticcall(data);
        assertTrue(success && theirSuccess);
        assertEq(reply, expected);
    }

    function test_refusesAnAggregatorWithNoCode() public {
        vm.expectRevert(abi.encodeWithSelector(FeedProxy.FeedHasNoCode.selector, oracles[0]));
        proxy.proposeAggregator(oracles[0]);
        vm.expectRevert(abi.encodeWithSelector(FeedProxy.FeedHasNoCode.selector, address(0)));
        new FeedProxy(address(0));
    }

    function test_refusesOtherDecimals_whenProposedAndWhenConfirmed() public {
        MockAggregator next = new MockAggregator(8, 1, "");
        proxy.proposeAggregator(address(next));
        next.setDecimals(18);

        bytes memory mismatch = abi.encodeWithSelector(FeedProxy.DecimalsMismatch.selector, next, 18, 8);
        vm.expectRevert(mismatch);
        proxy.confirmAggregator(address(next));
        vm.expectRevert(mismatch);
        proxy.proposeAggregator(address(next));
    }

    function test_confirmingNothing_isRefusedWhereChainlinksBreaks() public {
        proxy.proposeAggregator(address(second));
        proxy.proposeAggregator(address(0));
        vm.expectRevert(FeedProxy.NoProposedAggregator.selector);
        proxy.confirmAggregator(address(0));
        vm.expectRevert(FeedProxy.NoProposedAggregator.selector);
        proxy.proposedLatestRoundData();

        chainlinks.confirmAggregator(address(0));
        vm.expectRevert();
        chainlinks.latestAnswer();
    }

    function test_anAggregatorWithNoAnswer_isRefusedWhereChainlinksServesZero() public {
        _expectNoAnswer(address(second));

        chainlinks.proposeAggregator(address(second));
        chainlinks.confirmAggregator(address(second));
        assertEq(chainlinks.latestAnswer(), 0);
    }

    function test_refusesAnUnfinishedRoundAsAnAnswer() public {
        MockAggregator next = new MockAggregator(8, 1, "");
        next.setUnfinishedRound();
        _expectNoAnswer(address(next));
    }

    function test_refusesToPointAtItself() public {
        _expectNoAnswer(address(proxy));
        _expectNoAnswer(address(new FeedProxy(address(proxy))));
    }

    function test_confirmsOnlyWhatWasProposed() public {
        proxy.proposeAggregator(address(second));
        vm.expectRevert(abi.encodeWithSelector(FeedProxy.NotProposedAggregator.selector, first, second));
        proxy.confirmAggregator(address(first));
    }

    function test_onlyTheOwnerUpgrades() public {
        bytes memory notOwner = abi.encodeWithSelector(Owned.NotOwner.selector, oracles[0], this);
        vm.startPrank(oracles[0]);
        vm.expectRevert(notOwner);
        proxy.proposeAggregator(address(second));
        vm.expectRevert(notOwner);
        proxy.confirmAggregator(address(second));
    }

    function test_anIdWithNoPhaseGetsAClearError() public {
        vm.expectRevert(abi.encodeWithSelector(FeedProxy.UnknownPhase.selector, 0, 1));
        proxy.getRoundData(1);
    }

    function _expectNoAnswer(address next) private {
        proxy.proposeAggregator(next);
        vm.expectRevert(abi.encodeWithSelector(FeedProxy.AggregatorHasNoAnswer.selector, next));
        proxy.confirmAggregator{gas: 500_000}(next);
        assertEq(proxy.latestAnswer(), 2000e8);
    }
}
