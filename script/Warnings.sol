// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ScriptInputs} from "./ScriptInputs.sol";
import {console} from "forge-std/Script.sol";

/// @notice Prints a script's warnings, and makes them a refusal if STRICT is true.
abstract contract Warnings is ScriptInputs {
    string[] private _warnings;

    /// @dev It prints at once, so that the warning explains a revert that follows. It ignores "".
    function _warn(string memory warning) internal {
        if (bytes(warning).length == 0) return;
        console.log("Warning: %s", warning);
        _warnings.push(warning);
    }

    /// @dev Call it after the last `_warn`. Forge sends nothing if a script reverts, wherever it does.
    function _refuseIfStrict() internal view {
        if (!_flag("STRICT") || _warnings.length == 0) return;
        string memory refusal = "STRICT=true makes a warning a refusal. Nothing was sent.";
        for (uint256 i; i < _warnings.length; ++i) {
            refusal = string.concat(refusal, "\n- ", _warnings[i]);
        }
        revert(refusal);
    }
}
