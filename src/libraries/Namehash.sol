// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title Namehash
/// @notice ENS's namehash (EIP-137), for names that are already normalised.
/// @dev Normalising Unicode (ENSIP-15) takes tables that no contract can hold, so only ASCII names pass: `a-z`, `0-9`,
/// `$`, `-` (but not as both the third and fourth character) and leading `_`. Hash any other name off chain.
library Namehash {
    /// @param position The offset in `name` of the invalid byte or the empty label.
    error NameNotNormalized(string name, uint256 position);

    /// @notice The node of a full name. The empty name is ENS's root.
    function hash(string memory name) internal pure returns (bytes32 node) {
        bytes memory text = bytes(name);
        uint256 end = text.length;
        if (end == 0) return node;

        for (uint256 i = end; i > 0; --i) {
            if (text[i - 1] != ".") continue;
            node = _child(node, text, i, end);
            end = i - 1;
        }
        return _child(node, text, 0, end);
    }

    /// @notice The node of one label under `parent`.
    function child(bytes32 parent, string memory label) internal pure returns (bytes32) {
        return _child(parent, bytes(label), 0, bytes(label).length);
    }

    function _child(bytes32 parent, bytes memory text, uint256 start, uint256 end) private pure returns (bytes32) {
        if (start == end) revert NameNotNormalized(string(text), start);

        bytes memory label = new bytes(end - start);
        for (uint256 i; i < label.length; ++i) {
            label[i] = text[start + i];
            if (!_isAllowed(label, i)) revert NameNotNormalized(string(text), start + i);
        }
        // forge-lint: disable-next-line(asm-keccak256)
        return keccak256(abi.encodePacked(parent, keccak256(label)));
    }

    function _isAllowed(bytes memory label, uint256 i) private pure returns (bool) {
        bytes1 char = label[i];
        if (char == "_") return i == 0 || label[i - 1] == "_";
        if (char == "-") return i != 3 || label[2] != "-";
        return (char >= "a" && char <= "z") || (char >= "0" && char <= "9") || char == "$";
    }
}
