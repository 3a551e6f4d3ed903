// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFluxAggregator} from "../src/interfaces/IFluxAggregator.sol";
import {Units} from "./checks/Units.sol";

/// @notice Reports how many faulty and absent oracles an aggregator's settings tolerate.
/// @dev It mirrors ts-scripts/feeds/flux/tolerance.ts, which explains the formulas.
library FeedTolerance {
    using Units for uint256;

    struct Terms {
        uint256 count;
        uint256 minimum;
        uint256 restartDelay;
        uint256 timeout;
    }

    /// @return faulty How many oracles may submit anything, while every answer stays between honest values.
    /// @return absent How many may stop submitting while the feed keeps answering.
    function read(IFluxAggregator feed) internal view returns (uint256 faulty, uint256 absent) {
        return _figures(Terms(feed.oracleCount(), feed.minSubmissionCount(), feed.restartDelay(), feed.timeout()));
    }

    function describe(Terms memory terms) internal pure returns (string memory) {
        (uint256 faulty, uint256 absent) = _figures(terms);
        string memory all = string.concat(terms.count.whole(), terms.count == 1 ? " oracle" : " oracles");
        return string.concat(faulty.whole(), " faulty and ", absent.whole(), " absent of ", all);
    }

    /// @return found A warning, or "", for each risk.
    function warnings(Terms memory terms) internal pure returns (string[4] memory found) {
        (uint256 count, uint256 minimum) = (terms.count, terms.minimum);
        (uint256 faulty,) = _figures(terms);

        if (faulty == 0) {
            found[0] = string.concat(
                "one faulty oracle can move the price at will, since an answer needs only ",
                minimum.whole(),
                count < 3
                    ? ". To withstand one, use 3 or more oracles and MIN_SUBMISSIONS=3."
                    : ". MIN_SUBMISSIONS=3 withstands one."
            );
        } else if (minimum <= count / 2) {
            found[0] = string.concat(minimum.whole(), " of the ", count.whole(), " oracles can set the price alone.");
        }
        if (minimum == count) {
            found[1] = string.concat(
                "one absent oracle stops the feed, since an answer needs them all. ",
                count > 3 ? "Add an oracle, or lower MIN_SUBMISSIONS." : "Add an oracle."
            );
        }
        if (terms.restartDelay == count - 1 && count > 1) {
            found[2] = string.concat(
                "one absent oracle stops the feed, since all must take turns to start rounds. Use RESTART_DELAY=",
                (count - 2).whole(),
                "."
            );
        }
        if (terms.timeout == 0) {
            found[3] = "without a timeout, a round that misses its minimum stops the feed until it is reached.";
        } else if (terms.timeout > 1 hours) {
            found[3] = string.concat(
                "with a timeout of ",
                terms.timeout.duration(),
                ", submissions that old can make an answer with a fresh time. Use TIMEOUT=3600 or less."
            );
        }
    }

    function _figures(Terms memory terms) private pure returns (uint256 faulty, uint256 absent) {
        uint256 starters = terms.restartDelay + 1;
        return ((terms.minimum - 1) / 2, terms.count - (terms.minimum > starters ? terms.minimum : starters));
    }
}
