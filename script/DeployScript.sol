// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {NetworkTable} from "./NetworkTable.sol";
import {SendingScript} from "./SendingScript.sol";
import {Warnings} from "./Warnings.sol";
import {Accounts} from "./checks/Accounts.sol";
import {Units} from "./checks/Units.sol";
import {console} from "forge-std/Script.sol";
import {VmSafe} from "forge-std/Vm.sol";

/// @notice The base of scripts that deploy: it prints their settings, and what to do afterwards.
abstract contract DeployScript is NetworkTable, Warnings, SendingScript {
    uint256 private constant LABEL_WIDTH = 14;

    /// @param variable The variable that sets it.
    /// @param reason Where the value comes from if that is not set, or "" for a plain default.
    function _show(string memory label, string memory value, string memory variable, string memory reason)
        internal
        view
    {
        string memory source = _isSet(variable)
            ? string.concat("given in ", variable)
            : string.concat("default of ", variable, bytes(reason).length == 0 ? "" : ": ", reason);
        _row(label, string.concat(value, "  [", source, "]"));
    }

    function _row(string memory label, string memory value) internal pure {
        label = string.concat(label, ": ");
        while (bytes(label).length < LABEL_WIDTH) label = string.concat(label, " ");
        console.log("%s%s", label, value);
    }

    /// @param name What the address is, or "".
    function _addressText(address target, string memory name) internal pure returns (string memory) {
        if (target == address(0)) return "none";
        return bytes(name).length == 0 ? vm.toString(target) : string.concat(vm.toString(target), " (", name, ")");
    }

    function _durationText(uint256 time) internal pure returns (string memory) {
        if (time < 1 minutes) return Units.duration(time);
        return string.concat(Units.duration(time), " (", Units.whole(time), " seconds)");
    }

    /// @dev Says how to record and verify a deployment that others can see.
    /// @param script The script's file, such as "DeployFeed.s.sol".
    /// @param deployed The zero address is skipped.
    function _logNextSteps(string memory script, address[2] memory deployed) internal view {
        if (Accounts.isLocalChain() || !vm.isContext(VmSafe.ForgeContext.ScriptBroadcast)) return;
        string memory folder = _isSet("FOUNDRY_BROADCAST") ? _text("FOUNDRY_BROADCAST") : "broadcast";
        string memory file = string.concat(folder, "/", script, "/", vm.toString(block.chainid), "/run-latest.json");

        console.log("\nOnce it is mined, record it and publish its source, with this chain's URL in ETH_RPC_URL:");
        console.log("  feedwright deployments import %s", file);
        for (uint256 i; i < deployed.length; ++i) {
            if (deployed[i] != address(0)) console.log("  feedwright verify %s", deployed[i]);
        }
    }
}
