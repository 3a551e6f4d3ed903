// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {StdConstants} from "forge-std/StdConstants.sol";

/// @notice Asks questions of an address that may hold anything. No reply can revert the script or use up its gas.
/// @dev Use it outside a broadcast.
library Reads {
    /// @dev A fallback function that writes state uses up all the gas of a static call.
    uint256 private constant GAS_PER_CALL = 500_000;
    uint256 private constant LONGEST_REPLY = 8192;
    uint256 private constant LONGEST_TEXT = 200;
    address private constant READER = address(1);

    /// @dev Calls as an externally owned account, since Chainlink's feeds can reject contracts. Returns "" on failure.
    function reply(address target, bytes memory data) internal returns (bytes memory returned) {
        if (target.code.length == 0) return "";
        StdConstants.VM.prank(READER, READER);
        // Solidity's own call copies the whole reply, and a few long ones would cost all the script's gas in memory.
        uint256 size;
        assembly ("memory-safe") {
            if staticcall(GAS_PER_CALL, target, add(data, 32), mload(data), 0, 0) { size := returndatasize() }
        }
        returned = new bytes(size < LONGEST_REPLY ? size : LONGEST_REPLY);
        assembly ("memory-safe") {
            returndatacopy(add(returned, 32), 0, mload(returned))
        }
    }

    function word(address target, string memory signature) internal returns (bool found, uint256 value) {
        bytes memory returned = reply(target, abi.encodeWithSignature(signature));
        if (returned.length >= 32) return (true, abi.decode(returned, (uint256)));
    }

    function has(address target, string memory signature) internal returns (bool found) {
        (found,) = word(target, signature);
    }

    /// @return result The string, or "" if the reply is not one. Any byte that is not printable ASCII becomes "?".
    function text(address target, string memory signature) internal returns (string memory result) {
        bytes memory returned = reply(target, abi.encodeWithSignature(signature));
        if (returned.length < 64) return "";
        (uint256 offset, uint256 length) = abi.decode(returned, (uint256, uint256));
        if (offset != 32 || length > returned.length - 64) return "";

        bytes memory shown = new bytes(length < LONGEST_TEXT ? length : LONGEST_TEXT);
        for (uint256 i; i < shown.length; ++i) {
            bytes1 char = returned[64 + i];
            if (char < " " || char > "~") char = "?";
            shown[i] = char;
        }
        return string(shown);
    }

    /// @return found Whether the feed gave a round.
    /// @return answer Its answer, or zero if that is not positive.
    function latestAnswer(address feed) internal returns (bool found, uint256 answer) {
        bytes memory returned = reply(feed, abi.encodeWithSignature("latestRoundData()"));
        if (returned.length < 160) return (false, 0);
        (, answer) = abi.decode(returned, (uint256, uint256));
        return (true, answer > uint256(type(int256).max) ? 0 : answer);
    }
}
