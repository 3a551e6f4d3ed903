// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxAggregator} from "../../src/feeds/FluxAggregator.sol";
import {FluxHandler} from "./FluxHandler.sol";
import {Test} from "forge-std/Test.sol";

/// @notice The same random calls and time jumps go to our aggregator and to Chainlink's.
/// @dev The handler compares each call's outcome and events. The invariants share one function, so that one set of runs
/// serves them all.
contract FluxDifferentialTest is Test {
    FluxHandler private handler;
    FluxAggregator private ours;

    function setUp() public {
        vm.warp(1_800_000_000);
        handler = new FluxHandler();
        ours = handler.ours();

        bytes4[] memory selectors = new bytes4[](1);
        selectors[0] = FluxHandler.step.selector;
        targetContract(address(handler));
        targetSelector(FuzzSelector({addr: address(handler), selectors: selectors}));
    }

    /// forge-config: default.invariant.runs = 6
    /// forge-config: default.invariant.depth = 1200
    /// forge-config: default.invariant.shrink-run-limit = 0
    function invariant_agreesWithChainlinkAndStaysSound() public {
        handler.assertSameViews(handler.presentRound(), handler.seed());
        _assertAnswerAmongSubmissions();
        _assertTokensCoverDebts();
    }

    /// @dev Agreement means little unless the run got to the hard places, so each run must reach all of them.
    function afterInvariant() public {
        string[9] memory situations = [
            "timeout",
            "timeout of an answered round",
            "late submission",
            "oracle added",
            "oracle removed",
            "exhausted funds",
            "restart delay",
            "requested round",
            "pay withdrawn"
        ];
        emit log_named_uint("rounds", handler.presentRound());
        for (uint256 i; i < situations.length; ++i) {
            emit log_named_uint(situations[i], handler.reached(situations[i]));
            assertGt(handler.reached(situations[i]), 0, situations[i]);
        }
    }

    function _assertAnswerAmongSubmissions() private view {
        try ours.latestRoundData() returns (uint80, int256 answer, uint256, uint256, uint80 answeredInRound) {
            (bool isSet, int256 low, int256 high) = handler.submitted(answeredInRound);
            assertTrue(isSet && low <= answer && answer <= high, "the answer lies outside the submissions");
        } catch {}
    }

    function _assertTokensCoverDebts() private view {
        uint256 owed;
        for (uint256 i; i < 7; ++i) {
            owed += ours.withdrawablePayment(handler.account(i));
        }
        assertEq(owed, ours.allocatedFunds(), "what the oracles are owed");
        assertGe(handler.link().balanceOf(address(ours)), owed + ours.availableFunds(), "tokens held");
    }
}
