// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedProxy} from "../../src/feeds/FeedProxy.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {PHASE_1, PHASE_2} from "../helpers/RoundIds.sol";
import {StdStorage, Test, stdStorage} from "forge-std/Test.sol";

/// @notice What the proxy returns, emits and stores. A round's fields all differ, so a test notices if two are swapped.
contract FeedProxyReadsTest is Test {
    using stdStorage for StdStorage;

    uint80 private constant LAST_ID = type(uint64).max;

    MockAggregator private first;
    MockAggregator private second;
    FeedProxy private proxy;

    function setUp() public {
        vm.warp(1000);
        first = _mock("first");
        second = _mock("second");
        proxy = FeedProxy(deployCode("FeedProxy.sol:FeedProxy", abi.encode(first)));
        // Each latest round is carried over from the one before.
        first.updateRoundData(5, 50, 501, 500);
        first.setCarriedOver();
        second.updateRoundData(8, 80, 801, 800);
        second.setCarriedOver();
        vm.warp(2000);
    }

    function test_anUpgrade_emitsEventsAndListsThePhase() public {
        vm.expectEmit(address(proxy));
        emit FeedProxy.AggregatorProposed(address(first), address(second));
        proxy.proposeAggregator(address(second));
        assertEq(proxy.proposedAggregator(), address(second));
        assertEq(proxy.aggregator(), address(first));
        assertEq(_read(abi.encodeCall(proxy.proposedGetRoundData, 8)), abi.encode(8, 80, 800, 801, 8));
        assertEq(_read(abi.encodeCall(proxy.proposedLatestRoundData, ())), abi.encode(9, 80, 1000, 1000, 8));

        vm.expectEmit(address(proxy));
        emit FeedProxy.AggregatorConfirmed(address(first), address(second));
        proxy.confirmAggregator(address(second));
        assertEq(proxy.aggregator(), address(second));
        assertEq(proxy.phaseId(), 2);
        assertEq(proxy.phaseAggregators(1), address(first));
        assertEq(proxy.phaseAggregators(2), address(second));
        assertEq(proxy.description(), "second");
        assertEq(proxy.decimals(), 6);
        assertEq(proxy.version(), 0);
    }

    function test_eachGetter_returnsItsOwnField_withThePhase() public {
        _upgrade();
        assertEq(_read(abi.encodeCall(proxy.latestRoundData, ())), abi.encode(PHASE_2 | 9, 80, 1000, 1000, PHASE_2 | 8));
        _assertRound(PHASE_2 | 9, 80, 1000, 1000, PHASE_2 | 8);
        _assertRound(PHASE_1 | 5, 50, 500, 501, PHASE_1 | 5);

        second.updateRoundData(LAST_ID, 90, 901, 900);
        uint80 id = PHASE_2 | LAST_ID;
        assertEq(_read(abi.encodeCall(proxy.latestRoundData, ())), abi.encode(id, 90, 900, 901, id));
        assertEq(
            abi.encode(proxy.latestRound(), proxy.latestAnswer(), proxy.latestTimestamp()), abi.encode(id, 90, 901)
        );
    }

    function test_anUpgrade_recordsTheLastRoundServed_andTheAnswerThatItBeginsWith() public {
        _upgrade();
        assertEq(abi.encode(proxy.getPhase(1)), abi.encode(1000, 0, 0, 6, 0));
        assertEq(abi.encode(proxy.getPhase(2)), abi.encode(2000, 8, 1000, 0, 80));

        first.updateRoundData(6, 1, 1, 1);
        _assertRound(PHASE_1 | 6, 50, 1000, 1000, PHASE_1 | 5);
    }

    function test_aRoundIsRecordedByWhenItWasUpdated_notByWhenItStarted() public {
        first.updateRoundData(7, 70, 1, 0);
        second.updateRoundData(10, 90, 1, 0);
        _upgrade();
        first.updateRoundData(7, 2, 2, 2);

        _assertRound(PHASE_1 | 7, 70, 0, 1, PHASE_1 | 7);
        assertEq(proxy.getPhase(2).firstUpdatedAt, 1);
    }

    function test_anUnfinishedLastRound_isNotRecorded() public {
        first.setUnfinishedRound();
        _upgrade();
        assertEq(proxy.getPhase(1).lastRoundId, 0);
    }

    function test_aTimePast64Bits_isRecordedAsTheLatestThatFits() public {
        vm.mockCall(address(second), abi.encodeCall(second.latestRoundData, ()), abi.encode(1, 1, 1, 2 ** 64 + 5, 1));
        _upgrade();
        assertEq(proxy.getPhase(2).firstUpdatedAt, type(uint64).max);
    }

    function test_theOldAggregatorsLastRead_gets500000Gas() public {
        // It returns its starting gas in each field of its round.
        vm.etch(address(first), hex"5a805f52806020528060405280606052608052" hex"60a05ff3");
        _upgrade();
        assertEq(proxy.getPhase(1).lastRoundId, 500_000 - 2);
    }

    function test_anIdOfNoPhase_readsAsZero() public {
        uint256[3] memory ids = [uint256(5), PHASE_2 | 5, 1 << 80 | uint256(PHASE_1) | 5];
        for (uint256 i; i < ids.length; ++i) {
            assertEq(proxy.getAnswer(ids[i]), 0);
            assertEq(proxy.getTimestamp(ids[i]), 0);
        }
        vm.expectRevert(abi.encodeWithSelector(FeedProxy.UnknownPhase.selector, 2, 1));
        proxy.getRoundData(PHASE_2 | 5);
    }

    function test_theLastRoundOfTheLastPhase_canBeRead() public {
        second.updateRoundData(LAST_ID, 90, 901, 900);
        stdstore.target(address(proxy)).sig(proxy.phaseAggregators.selector).with_key(type(uint16).max)
            .checked_write(address(second));
        _assertRound(type(uint80).max, 90, 900, 901, type(uint80).max);
    }

    function _mock(string memory description) private returns (MockAggregator) {
        return MockAggregator(deployCode("MockAggregator.sol:MockAggregator", abi.encode(6, 1, description)));
    }

    function _upgrade() private {
        proxy.proposeAggregator(address(second));
        proxy.confirmAggregator(address(second));
    }

    function _assertRound(uint80 id, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredIn)
        private
        view
    {
        assertEq(
            _read(abi.encodeCall(proxy.getRoundData, id)), abi.encode(id, answer, startedAt, updatedAt, answeredIn)
        );
        assertEq(proxy.getAnswer(id), answer);
        assertEq(proxy.getTimestamp(id), updatedAt);
    }

    function _read(bytes memory query) private view returns (bytes memory reply) {
        bool success;
        (success, reply) = address(proxy).staticcall(query);
        assertTrue(success);
    }
}
