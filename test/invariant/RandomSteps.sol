// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Reference} from "../helpers/Reference.sol";
import {Test} from "forge-std/Test.sol";

/// @notice A handler that takes random steps with today's contracts, or with those released in fb53575.
abstract contract RandomSteps is Test {
    bool private immutable IS_RELEASED;

    /// @notice How often the run has met each situation or fault, by name.
    mapping(string situation => uint256) public reached;

    uint256 private _seed;

    constructor(bool isReleased) {
        IS_RELEASED = isReleased;
    }

    function step(uint256 entropy) external {
        _seed = uint256(keccak256(abi.encode(_seed, entropy)));
        _act();
    }

    function _act() internal virtual;

    function _deploy(string memory name, bytes memory arguments) internal returns (address) {
        return
            IS_RELEASED
                ? Reference.released(name, arguments)
                : deployCode(string.concat(name, ".sol:", name), arguments);
    }

    function _chance(uint256 oneIn) internal returns (bool) {
        return _below(oneIn) == 0;
    }

    function _below(uint256 limit) internal returns (uint256) {
        _seed = uint256(keccak256(abi.encode(_seed)));
        return _seed % limit;
    }
}
