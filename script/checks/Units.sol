// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {StdConstants} from "forge-std/StdConstants.sol";

/// @notice Numbers as text for people, in the forms that the `feedwright` command prints, and arithmetic that cannot overflow.
library Units {
    /// @dev No uint256 reaches 10^78.
    uint256 private constant MAX_PLACES = 77;

    /// @notice An exact decimal, without trailing zeros.
    function decimal(uint256 value, uint256 decimals) internal pure returns (string memory) {
        for (; decimals != 0 && value % 10 == 0; --decimals) {
            value /= 10;
        }
        if (decimals == 0) return whole(value);
        uint256 units = shiftDown(value, decimals);
        string memory fraction = whole(value - rescale(units, 0, decimals));
        while (bytes(fraction).length < decimals) fraction = string.concat("0", fraction);
        return string.concat(whole(units), ".", fraction);
    }

    /// @notice A decimal and its unit, which may be "".
    function amount(uint256 value, uint256 decimals, string memory unit) internal pure returns (string memory) {
        return string.concat(decimal(value, decimals), bytes(unit).length == 0 ? "" : " ", unit);
    }

    /// @notice Seconds, such as "1h 6m".
    function duration(uint256 rest) internal pure returns (string memory text) {
        uint256[4] memory sizes = [uint256(1 days), 1 hours, 1 minutes, 1];
        string[4] memory units = ["d", "h", "m", "s"];
        for (uint256 i; i < sizes.length; ++i) {
            if (rest < sizes[i]) continue;
            text = string.concat(text, bytes(text).length == 0 ? "" : " ", whole(rest / sizes[i]), units[i]);
            rest %= sizes[i];
        }
        if (bytes(text).length == 0) return "0s";
    }

    function whole(uint256 value) internal pure returns (string memory) {
        return StdConstants.VM.toString(value);
    }

    /// @notice `value / 10 ** places`, for any number of places.
    function shiftDown(uint256 value, uint256 places) internal pure returns (uint256) {
        return places > MAX_PLACES ? 0 : value / 10 ** places;
    }

    /// @notice Converts from `from` to `to` decimals, rounded down, and capped at the largest uint256.
    function rescale(uint256 value, uint256 from, uint256 to) internal pure returns (uint256) {
        if (to <= from) return shiftDown(value, from - to);
        return times(value, to - from > MAX_PLACES ? type(uint256).max : 10 ** (to - from));
    }

    /// @notice A product, capped at the largest uint256.
    function times(uint256 a, uint256 b) internal pure returns (uint256) {
        return a != 0 && b > type(uint256).max / a ? type(uint256).max : a * b;
    }
}
