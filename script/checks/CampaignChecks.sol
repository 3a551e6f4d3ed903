// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {AmountChecks} from "./AmountChecks.sol";
import {Units} from "./Units.sol";

/// @notice Warnings of a campaign's terms. Each function returns a warning, or "".
library CampaignChecks {
    uint256 private constant SHORTEST = 1 hours;
    uint256 private constant LONGEST = 365 days;

    function goal(uint256 goalUsd) internal pure returns (string memory) {
        return AmountChecks.goal("GOAL_USD", goalUsd);
    }

    function minimum(uint256 minimumUsd, uint256 goalUsd) internal pure returns (string memory warning) {
        warning = AmountChecks.usd("MINIMUM_USD", minimumUsd);
        if (bytes(warning).length != 0 || minimumUsd <= goalUsd) return warning;
        return "MINIMUM_USD is above GOAL_USD, so the least payment is more than the whole goal.";
    }

    function duration(uint256 time) internal pure returns (string memory) {
        if (time >= SHORTEST && time <= LONGEST) return "";
        string memory effect = time < SHORTEST
            ? "which leaves funders almost no time."
            : "and funders of a campaign that misses its goal wait that long for a refund.";
        return string.concat("DEADLINE is ", Units.duration(time), " away, ", effect);
    }
}
