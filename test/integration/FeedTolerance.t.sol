// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedTolerance} from "../../script/FeedTolerance.sol";
import {FluxAggregator} from "../../src/feeds/FluxAggregator.sol";
import {Test} from "forge-std/Test.sol";

/// @notice Tries every setting of up to six oracles: the aggregator tolerates exactly the claimed number of faults.
contract FeedToleranceTest is Test {
    uint32 private constant MOST_ORACLES = 6;
    int256 private constant TRUTH = 100;
    int256 private constant LIE = 1_000_000;

    FluxAggregator private feed;
    address[] private oracles;

    function test_theFiguresAreExactWithATimeout() public {
        _tryEverySetting(10 minutes);
    }

    function test_theFiguresAreExactWithoutATimeout() public {
        _tryEverySetting(0);
    }

    function _tryEverySetting(uint32 timeout) private {
        vm.pauseGasMetering();
        vm.warp(1_700_000_000);
        feed = new FluxAggregator(address(0), 0, timeout, address(0), 1, LIE, 0, "A / B");
        for (uint32 count = 1; count <= MOST_ORACLES; ++count) {
            address[] memory added = new address[](1);
            added[0] = vm.addr(count);
            oracles.push(added[0]);
            feed.changeOracles(new address[](0), added, added, 1, 1, 0);

            for (uint32 min = 1; min <= count; ++min) {
                for (uint32 max = min; max <= count; ++max) {
                    for (uint32 delay; delay < count; ++delay) {
                        feed.updateFutureRounds(0, min, max, delay, timeout);
                        this.checkFigures();
                    }
                }
            }
        }
    }

    /// @dev External, so that each setting has memory of its own.
    function checkFigures() external {
        (uint256 faulty, uint256 absent) = FeedTolerance.read(feed);
        (bool keptAnswering, bool wasTrue) = _run(faulty, absent);
        assertTrue(keptAnswering && wasTrue, "withstands both at once");
        (, wasTrue) = _run(faulty + 1, 0);
        assertFalse(wasTrue, "withstands one more faulty oracle");
        (keptAnswering,) = _run(0, absent + 1);
        assertFalse(keptAnswering, "withstands one more absence");
    }

    /// @dev Each hour the available oracles submit where they may, the faulty ones first. The state is then rolled
    /// back.
    function _run(uint256 liars, uint256 absent) private returns (bool keptAnswering, bool wasTrue) {
        uint256 snapshot = vm.snapshotState();
        (keptAnswering, wasTrue) = (true, true);
        for (uint256 hour; hour <= oracles.length; ++hour) {
            uint256 round = feed.latestRound() + 1;
            // Twice, since one that may not start the round joins it later.
            for (uint256 turn; turn < 2 * (oracles.length - absent); ++turn) {
                uint256 i = turn % (oracles.length - absent);
                vm.prank(oracles[i]);
                try feed.submit(round, i < liars ? LIE : TRUTH) {} catch {}
                if (feed.latestRound() != 0 && feed.latestAnswer() != TRUTH) wasTrue = false;
            }
            if (feed.latestRound() != round) keptAnswering = false;
            skip(1 hours);
        }
        vm.revertToStateAndDelete(snapshot);
    }
}
