// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Script} from "forge-std/Script.sol";

/// @notice Reads a script's settings from the environment. A value that is set and malformed is always an error.
/// @dev Errors are strings, because they are for the person at the terminal.
abstract contract ScriptInputs is Script {
    /// @dev The variable's text, or "" if it is not set. Tests override it, since they share one environment.
    function _env(string memory name) internal view virtual returns (string memory) {
        return vm.envOr(name, string(""));
    }

    function _isSet(string memory name) internal view returns (bool) {
        return bytes(_text(name)).length != 0;
    }

    function _address(string memory name, address otherwise) internal view returns (address) {
        return _isSet(name) ? _parseAddress(name, _text(name)) : otherwise;
    }

    /// @dev A comma-separated list of addresses.
    function _addresses(string memory name) internal view returns (address[] memory addresses) {
        if (!_isSet(name)) return addresses;
        bytes memory list = bytes(string.concat(_text(name), ","));
        uint256 count;
        for (uint256 i; i < list.length; ++i) {
            if (list[i] == ",") ++count;
        }
        addresses = new address[](count);
        uint256 start;
        for (uint256 i; i < count; ++i) {
            uint256 end = start;
            while (list[end] != ",") ++end;
            addresses[i] = _parseAddress(name, _trimmed(list, start, end));
            start = end + 1;
        }
    }

    function _parseAddress(string memory name, string memory text) private pure returns (address) {
        // The text is not shown: a private key in the wrong variable must not reach a log.
        string memory malformed = string.concat(name, " must be an address: 0x and 40 hex digits.");
        require(bytes(text).length == 42, malformed);
        try vm.parseAddress(text) returns (address parsed) {
            require(
                _equal(text, vm.toString(parsed)) || _equal(text, vm.toLowercase(text)),
                string.concat(name, " fails its EIP-55 checksum. Look for a typo, or write it in lower case.")
            );
            return parsed;
        } catch {
            revert(malformed);
        }
    }

    function _flag(string memory name) internal view returns (bool) {
        string memory text = vm.toLowercase(_text(name));
        if (_equal(text, "true")) return true;
        require(_equal(text, "false") || _equal(text, ""), string.concat(name, " must be true or false."));
        return false;
    }

    function _seconds(string memory name, uint256 otherwise) internal view returns (uint256) {
        return _number(name, 0, otherwise, "a whole number of seconds, such as 3600");
    }

    function _answer(string memory name) internal view returns (uint256) {
        return _number(name, 0, 0, "a whole number in the feed's own decimals, such as 10000000000");
    }

    /// @dev An amount of dollars or of the chain's currency, returned with 18 decimals.
    function _amount(string memory name, uint256 otherwise) internal view returns (uint256) {
        return _number(name, 18, otherwise, "a plain number with at most 18 decimals, such as 5 or 0.25");
    }

    /// @dev A decimal, returned as an integer with `decimals` places.
    function _decimal(string memory name, uint256 decimals, uint256 otherwise) internal view returns (uint256) {
        string memory form = string.concat("a plain number with at most ", vm.toString(decimals), " decimals");
        return _number(name, decimals, otherwise, form);
    }

    function _count(string memory name, uint256 otherwise, uint256 limit) internal view returns (uint256 count) {
        string memory form = string.concat("a whole number from 0 to ", vm.toString(limit));
        count = _number(name, 0, otherwise, form);
        require(count <= limit, string.concat(name, " must be ", form, "."));
    }

    function _number(string memory name, uint256 decimals, uint256 otherwise, string memory form)
        private
        view
        returns (uint256 value)
    {
        bytes memory text = bytes(_text(name));
        if (text.length == 0) return otherwise;
        string memory malformed = string.concat(name, " must be ", form, ".");
        // 77 digits are the most that always fit in 256 bits.
        require(text.length + decimals <= 77, malformed);

        bool pastPoint;
        for (uint256 i; i < text.length; ++i) {
            if (text[i] == "." && !pastPoint && i + 1 < text.length) {
                pastPoint = true;
                continue;
            }
            require(text[i] >= "0" && text[i] <= "9" && (!pastPoint || decimals > 0), malformed);
            value = value * 10 + (uint8(text[i]) - 0x30);
            if (pastPoint) --decimals;
        }
        return value * 10 ** decimals;
    }

    function _text(string memory name) internal view returns (string memory) {
        bytes memory text = bytes(_env(name));
        return _trimmed(text, 0, text.length);
    }

    /// @dev Not `vm.trim` or `vm.split`: a failed script's trace shows their arguments, which may be a misplaced key.
    function _trimmed(bytes memory text, uint256 start, uint256 end) private pure returns (string memory) {
        while (start < end && text[start] <= " ") ++start;
        while (start < end && text[end - 1] <= " ") --end;
        bytes memory part = new bytes(end - start);
        for (uint256 i; i < part.length; ++i) {
            part[i] = text[start + i];
        }
        return string(part);
    }

    function _equal(string memory a, string memory b) private pure returns (bool) {
        return keccak256(bytes(a)) == keccak256(bytes(b));
    }
}
