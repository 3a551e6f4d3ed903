// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Units} from "./Units.sol";

/// @notice Warnings of durations that are far from any that would work. Each function returns a warning, or "".
/// @dev It mirrors ts-scripts/feeds/settings/limit-warnings.ts, for a feed whose heartbeat is unknown.
library DurationChecks {
    uint256 private constant LONGEST_MAX_AGE = 7 days;
    uint256 private constant LONGEST_GRACE_PERIOD = 1 days;
    uint256 private constant LONGEST_TIMEOUT = 1 days;
    uint256 private constant SHORTEST = 10 seconds;

    /// @param name The variable that holds it.
    function maxAge(string memory name, uint256 age) internal pure returns (string memory) {
        if (age != 0 && age < SHORTEST) {
            return _warning(name, age, "which will refuse most prices.", _largerUnitHint(age, "hours", 1 hours));
        }
        if (age <= LONGEST_MAX_AGE) return "";
        return _warning(
            name,
            age,
            "which is far beyond the heartbeat of any price feed, so the price of a feed that has stopped would pass for that long.",
            _millisecondsHint(age, "Most update at least daily, which 90000 covers.")
        );
    }

    function gracePeriod(string memory name, uint256 period) internal pure returns (string memory) {
        if (period <= LONGEST_GRACE_PERIOD) return "";
        return _warning(
            name,
            period,
            "which refuses every price for that long after an outage.",
            _millisecondsHint(period, "The usual one is 3600.")
        );
    }

    function timeout(string memory name, uint256 time) internal pure returns (string memory) {
        if (time != 0 && time < SHORTEST) {
            string memory hint = _largerUnitHint(time, "minutes", 1 minutes);
            return _warning(name, time, "which ends a round before most oracles can submit.", hint);
        }
        if (time <= LONGEST_TIMEOUT) return "";
        return _warning(
            name,
            time,
            "which lets a round that misses its minimum stop the feed for that long.",
            _millisecondsHint(time, "The usual one is 600.")
        );
    }

    function _warning(string memory name, uint256 time, string memory effect, string memory hint)
        private
        pure
        returns (string memory)
    {
        return string.concat(name, " is ", Units.duration(time), ", ", effect, " ", hint);
    }

    function _largerUnitHint(uint256 time, string memory unit, uint256 size) private pure returns (string memory) {
        return string.concat("If you meant ", unit, ", write ", Units.whole(time * size), ".");
    }

    /// @dev For a whole number of minutes in milliseconds, unless it is also a plausible number of days.
    function _millisecondsHint(uint256 time, string memory otherwise) private pure returns (string memory) {
        if (time % 60_000 != 0 || (time % 1 days == 0 && time <= 400 days)) return otherwise;
        return string.concat("If ", Units.whole(time), " is in milliseconds, write ", Units.whole(time / 1000), ".");
    }
}
