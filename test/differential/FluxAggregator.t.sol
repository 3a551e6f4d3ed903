// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxAggregator} from "../../src/feeds/FluxAggregator.sol";
import {FluxHandler} from "./FluxHandler.sol";
import {Test} from "forge-std/Test.sol";

/// @notice The same random calls and time jumps go to our aggregator and to Chainlink's.
/// @dev The handler compares each call's outcome and events. The invariants share one function, so that one set of runs
/// serves them all.
abstract contract FluxDifferential is Test {
    FluxHandler private handler;
    FluxAggregator private ours;

    function _start(bool meetsDifferences) internal {
        vm.warp(1_800_000_000);
        handler = new FluxHandler(meetsDifferences);
        ours = handler.ours();

        bytes4[] memory selectors = new bytes4[](1);
        selectors[0] = FluxHandler.step.selector;
        targetContract(address(handler));
        targetSelector(FuzzSelector({addr: address(handler), selectors: selectors}));
    }

    function _assertInvariants() internal {
        handler.assertSameViews(handler.currentRound(), handler.seed());
        _assertAnswerAmongSubmissions();
        _assertTokensCoverDebts();
    }

    /// @dev Agreement means little unless the run covers the edge cases, so one fixed sequence must reach them all.
    /// Forge's own sequences differ from build to build, and may miss one by chance.
    function _assertReached(string[6] memory situations) internal {
        uint256 steps;
        for (uint256 i; i < situations.length; ++i) {
            while (handler.reached(situations[i]) == 0 && steps < 1200) {
                handler.step(steps++);
                _assertInvariants();
            }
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

/// @notice Against Chainlink's bytecode as it is, on calls that avoid the deliberate differences.
contract FluxDifferentialTest is FluxDifferential {
    function setUp() public {
        _start(false);
    }

    /// forge-config: default.invariant.runs = 2
    /// forge-config: default.invariant.depth = 1000
    /// forge-config: default.invariant.shrink-run-limit = 0
    function invariant_agreesWithChainlink() public {
        _assertInvariants();
    }

    function test_agreesInEverySituation() public {
        _assertReached(
            ["late submission", "oracle added", "exhausted funds", "restart delay", "requested round", "pay withdrawn"]
        );
    }
}

/// @notice Against Chainlink's source with the edits of `flux-differences.mjs`, on every kind of call.
contract FluxDifferencesTest is FluxDifferential {
    function setUp() public {
        _start(true);
    }

    /// forge-config: default.invariant.runs = 4
    /// forge-config: default.invariant.depth = 1200
    /// forge-config: default.invariant.shrink-run-limit = 0
    function invariant_differsFromChainlinkOnlyAsListed() public {
        _assertInvariants();
    }

    function test_agreesInEverySituation() public {
        _assertReached(
            [
                "expired round",
                "carried over",
                "backdated answer",
                "late submission",
                "oracle removed",
                "round closed by a removal"
            ]
        );
    }
}
