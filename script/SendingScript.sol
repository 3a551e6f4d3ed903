// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {BuildProbe, SimulationStop} from "./Probes.sol";
import {ScriptInputs} from "./ScriptInputs.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {console} from "forge-std/Script.sol";
import {VmSafe} from "forge-std/Vm.sol";

/// @notice The base of scripts that send transactions. Forge simulates with its own opcodes and gas prices, whatever
/// the chain's are, so these functions ask the RPC node. Without an RPC URL they change nothing.
abstract contract SendingScript is ScriptInputs {
    /// @dev Creation code for a contract of 0 bytes, and for one of 2,048 bytes.
    bytes private constant EMPTY_CONTRACT = hex"6100006000f3";
    bytes private constant LARGE_CONTRACT = hex"6108006000f3";
    bytes private constant USES_PUSH0 = hex"5f";
    bytes private constant USES_MCOPY = hex"6000600060005e";

    /// @dev Filling an empty slot under Amsterdam's rules: 97,920 for the state, 10,000 to write and 2,100 to access it.
    uint256 private constant NEW_SLOT_GAS = 110_020;

    uint256 private constant ESTIMATE_ATTEMPTS = 4;

    /// @dev Call it before a deployment. A contract with an unknown opcode can be deployed, and then fails in use.
    function _requireOpcodes() internal {
        // If the node cannot run even an empty creation, the probe is inconclusive.
        if (_nodeCanRun(type(BuildProbe).creationCode) || !_nodeCanRun(EMPTY_CONTRACT) || _nodeCanRun(USES_MCOPY)) {
            return;
        }
        revert(
            string.concat(
                "This chain lacks opcodes that the build uses. Nothing was sent. Add --evm-version ",
                _nodeCanRun(USES_PUSH0) ? "shanghai." : "paris."
            )
        );
    }

    /// @dev Call it after a deployment. A script can neither set a creation's gas limit nor see forge's flags. So under
    /// Amsterdam's rules it adds a transaction that fails in forge's simulation, before anything is sent.
    function _requireGasFromNode() internal {
        if (!_hasStateGas()) return;
        console.log("This chain has Amsterdam's gas rules. To deploy on it, forge needs --skip-simulation --slow.");
        if (!vm.isContext(VmSafe.ForgeContext.ScriptBroadcast)) return;
        vm.broadcast();
        new SimulationStop();
    }

    /// @dev A retired proxy reverts without a reason, so check for it first and name the cause.
    function _requireNotRetired(address feed) internal view {
        (bool isProxy, bytes memory aggregator) = feed.staticcall{gas: 100_000}(abi.encodeWithSignature("aggregator()"));
        if (!isProxy || aggregator.length != 32 || abi.decode(aggregator, (uint256)) != 0) return;
        (bool answers,) = feed.staticcall(abi.encodeWithSignature("latestRoundData()"));
        require(
            answers,
            string.concat("The feed at ", vm.toString(feed), " is retired: its proxy points to the zero address.")
        );
    }

    /// @dev Broadcasts one call. Under Amsterdam's rules it gets the node's estimate, and room for two more new slots.
    function _send(address target, uint256 value, bytes memory data) internal {
        uint256 estimate;
        if (_hasStateGas()) {
            estimate = _estimate(
                string.concat(
                    _field("from", vm.toString(_signer())),
                    _field("to", vm.toString(target)),
                    _field("value", _quantity(value))
                ),
                data
            );
            if (estimate == 0) _revertWithCause(target, value, data);
        }

        // Forge keeps an explicit gas limit, and estimates one for a call that has none.
        vm.broadcast();
        (bool success, bytes memory reply) = estimate == 0
            ? target.call{value: value}(data)
            : target.call{value: value, gas: estimate + estimate / 5 + 2 * NEW_SLOT_GAS}(data);
        Address.verifyCallResult(success, reply);
    }

    function _signer() internal returns (address signer) {
        vm.startBroadcast();
        (, signer,) = vm.readCallers();
        vm.stopBroadcast();
    }

    /// @dev Simulates the call, since the contract's own error says more than the node's.
    function _revertWithCause(address target, uint256 value, bytes memory data) private {
        address signer = _signer();
        vm.prank(signer, signer);
        (bool success, bytes memory reply) = target.call{value: value}(data);
        Address.verifyCallResult(success, reply);
        revert("The RPC node gave no gas estimate. Nothing was sent. Check the signer's balance, and try again.");
    }

    /// @dev A byte of code costs 200 gas, or 1,530 under EIP-8037. Subtracting two estimates removes an L2's data fee.
    /// A much higher cost means that the chain meters gas differently, and forge has its own list of such chains.
    function _hasStateGas() private returns (bool) {
        uint256 large = _estimate("", LARGE_CONTRACT);
        if (large < 2048 * 1200) return false;
        uint256 empty = _estimate("", EMPTY_CONTRACT);
        return large > empty + 2048 * 1200 && large < empty + 2048 * 3000;
    }

    /// @return gas Zero if the node gives no estimate.
    function _estimate(string memory fields, bytes memory data) private returns (uint256 gas) {
        string memory params = string.concat("[{", fields, '"data":"', vm.toString(data), '"}]');
        // Retry, or one lost reply would look like a chain with the earlier gas rules.
        for (uint256 attempt; attempt < ESTIMATE_ATTEMPTS; ++attempt) {
            try vm.rpc("eth_estimateGas", params) returns (bytes memory reply) {
                return abi.decode(bytes.concat(new bytes(32 - reply.length), reply), (uint256));
            } catch {}
        }
    }

    function _nodeCanRun(bytes memory creationCode) private returns (bool) {
        try vm.rpc("eth_call", string.concat('[{"data":"', vm.toString(creationCode), '"},"latest"]')) {
            return true;
        } catch {
            return false;
        }
    }

    function _field(string memory name, string memory value) private pure returns (string memory) {
        return string.concat('"', name, '":"', value, '",');
    }

    /// @dev geth rejects a number with leading zeros. OpenZeppelin's Strings compiles only for Cancun.
    function _quantity(uint256 value) private returns (string memory text) {
        if (value == 0) return "0x0";
        text = vm.toString(bytes32(value));
        while (vm.contains(text, "0x0")) text = vm.replace(text, "0x0", "0x");
    }
}
