// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {StdConstants} from "forge-std/StdConstants.sol";
import {Vm} from "forge-std/Vm.sol";

/// @notice Reads a feed's description. It is a short form of ts-scripts/feeds/feed-description.ts.
library Descriptions {
    Vm private constant VM = StdConstants.VM;

    /// @notice The tickers around the only slash or dash, in lower case. Both are "" if there is no such pair.
    function pair(string memory description) internal pure returns (string memory base, string memory quote) {
        string[] memory sides = VM.split(VM.toLowercase(description), "/");
        if (sides.length == 1) sides = VM.split(sides[0], "-");
        if (sides.length != 2) return ("", "");
        string[] memory words = VM.split(VM.trim(sides[0]), " ");
        return (words[words.length - 1], VM.split(VM.trim(sides[1]), " ")[0]);
    }

    /// @param choices Words in lower case, with commas between them.
    function isOneOf(string memory word, string memory choices) internal pure returns (bool) {
        return _contains(string.concat(",", choices, ","), string.concat(",", word, ","));
    }

    /// @notice Whether it names reserves, a fund's value or a market cap, which are large by nature.
    function isTotal(string memory description) internal pure returns (bool) {
        return _hasAny(
            description, " reserve, por , nav , inav , navlink ,aum , net asset value,mcap,market cap,marketcap,supply"
        );
    }

    function isExchangeRate(string memory description) internal pure returns (bool) {
        return _hasAny(description, "exchange rate,exchangerate,exchange-rate,redemption rate,price per share");
    }

    function isUptime(string memory description) internal pure returns (bool) {
        return _hasAny(description, "sequencer,uptime");
    }

    function _hasAny(string memory description, string memory phrases) private pure returns (bool) {
        string memory text = string.concat(" ", VM.toLowercase(description), " ");
        string[] memory list = VM.split(phrases, ",");
        for (uint256 i; i < list.length; ++i) {
            if (_contains(text, list[i])) return true;
        }
        return false;
    }

    function _contains(string memory text, string memory part) private pure returns (bool) {
        return VM.indexOf(text, part) != type(uint256).max;
    }
}
