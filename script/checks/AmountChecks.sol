// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Units} from "./Units.sol";

/// @notice Warnings of amounts that were probably typed in another unit. Each function returns a warning, or "".
/// @dev It mirrors `amountWarnings` in ts-scripts/feeds/settings/amount-warnings.ts.
library AmountChecks {
    /// @param name The variable that holds it.
    struct Amount {
        string name;
        uint256 value;
        uint256 decimals;
        string symbol;
    }

    /// @param value With 18 decimals.
    function usd(string memory name, uint256 value) internal pure returns (string memory) {
        return _outside(Amount(name, value, 18, "USD"), 2, 1_000_000);
    }

    /// @notice For a campaign's goal, with 18 decimals.
    function goal(string memory name, uint256 value) internal pure returns (string memory) {
        return _outside(Amount(name, value, 18, "USD"), 0, 1_000_000_000);
    }

    /// @notice For what one submission or one request pays.
    function payment(Amount memory amount) internal pure returns (string memory) {
        return _outside(amount, 9, 100_000);
    }

    /// @notice For tokens or coin that are sent to a contract.
    function funds(Amount memory amount) internal pure returns (string memory) {
        return _outside(amount, 9, 1_000_000_000);
    }

    /// @notice The decimals that a number may have been scaled by: its own, wei's, a Chainlink price's and USDC's.
    function likelyScales(uint256 decimals) internal pure returns (uint256[4] memory) {
        return [decimals, 18, 8, 6];
    }

    /// @notice What to write if the number that was typed had been scaled by `places` decimals.
    function rawUnitsHint(uint256 value, uint256 decimals, uint256 places) internal pure returns (string memory) {
        string memory unit = places == 18 ? "wei" : string.concat("raw units with ", Units.whole(places), " decimals");
        return string.concat(" If that is in ", unit, ", write ", Units.decimal(value, decimals + places), ".");
    }

    /// @dev An amount is suspect from `huge` up, or above zero and below 10 ** -`tinyPlaces`.
    function _outside(Amount memory amount, uint256 tinyPlaces, uint256 huge) private pure returns (string memory) {
        (uint256 value, uint256 decimals) = (amount.value, amount.decimals);
        if (value == 0) return "";
        string memory stated = string.concat(amount.name, " is ", Units.amount(value, decimals, amount.symbol));

        if (_isTiny(value, decimals, tinyPlaces)) {
            stated = string.concat(stated, ", which is next to nothing. Amounts are in whole ", amount.symbol);
            if (value >= 1_000_000) return string.concat(stated, ".");
            return string.concat(
                stated, ", so for ", Units.amount(value, 0, amount.symbol), " write ", Units.whole(value), "."
            );
        }
        if (Units.shiftDown(value, decimals) < huge) return "";

        stated = string.concat(stated, ", which is implausibly large.");
        uint256[4] memory scales = likelyScales(decimals);
        for (uint256 i; i < scales.length; ++i) {
            if (scales[i] == 0 || _isTiny(value, decimals + scales[i], tinyPlaces)) continue;
            return string.concat(stated, rawUnitsHint(value, decimals, scales[i]));
        }
        return stated;
    }

    function _isTiny(uint256 value, uint256 decimals, uint256 tinyPlaces) private pure returns (bool) {
        return decimals > tinyPlaces && Units.shiftDown(value, decimals - tinyPlaces) == 0;
    }
}
