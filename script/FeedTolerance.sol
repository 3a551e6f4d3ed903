// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFluxAggregator} from "../src/interfaces/IFluxAggregator.sol";
import {console} from "forge-std/Script.sol";

/// @notice Reports how many faulty and absent oracles an aggregator's settings tolerate.
/// @dev It mirrors ts-scripts/feeds/flux/tolerance.ts, which explains the formulas.
library FeedTolerance {
    /// @return faulty How many oracles may submit anything, while every answer stays between honest values.
    /// @return absent How many may stop submitting while the feed keeps answering.
    function read(IFluxAggregator aggregator) internal view returns (uint256 faulty, uint256 absent) {
        uint256 minimum = aggregator.minSubmissionCount();
        uint256 starters = uint256(aggregator.restartDelay()) + 1;
        return ((minimum - 1) / 2, aggregator.oracleCount() - (minimum > starters ? minimum : starters));
    }

    function log(IFluxAggregator aggregator) internal view {
        uint256 count = aggregator.oracleCount();
        uint256 minimum = aggregator.minSubmissionCount();
        (uint256 faulty, uint256 absent) = read(aggregator);
        console.log("Withstands:  %s faulty and %s absent of %s oracles", faulty, absent, count);

        if (faulty == 0) {
            console.log(
                "Warning: one faulty oracle can move the price at will, since an answer needs only %s. %s",
                minimum,
                count < 3
                    ? "To withstand one, use 3 or more oracles and MIN_SUBMISSIONS=3."
                    : "MIN_SUBMISSIONS=3 withstands one."
            );
        } else if (minimum <= count / 2) {
            console.log("Warning: %s of the %s oracles can set the price alone.", minimum, count);
        }
        if (minimum == count) {
            console.log(
                "Warning: one absent oracle stops the feed, since an answer needs them all. %s",
                count > 3 ? "Add an oracle, or lower MIN_SUBMISSIONS." : "Add an oracle."
            );
        }
        if (aggregator.restartDelay() == count - 1 && count > 1) {
            console.log(
                "Warning: one absent oracle stops the feed, since all must take turns to start rounds. Use RESTART_DELAY=%s.",
                count - 2
            );
        }
        if (aggregator.timeout() == 0) {
            console.log(
                "Warning: without a timeout, a round that misses its minimum stops the feed until it is reached."
            );
        } else if (aggregator.timeout() > 1 hours) {
            console.log(
                "Warning: submissions of up to %s seconds' age can make an answer with a fresh time. Use TIMEOUT=3600 or less.",
                aggregator.timeout()
            );
        }
    }
}
