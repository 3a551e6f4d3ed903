// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {VmSafe} from "forge-std/Vm.sol";

/// @notice Never deployed. Its constructor uses the newest opcodes of the build's EVM version: PUSH0 from Shanghai on,
/// and MCOPY from Cancun on.
contract BuildProbe {
    event Copied(bytes data);

    constructor() {
        emit Copied(new bytes(64));
    }
}

/// @notice Fails in the simulation that forge runs before it broadcasts. It does nothing in a script or on a chain.
contract SimulationStop {
    address private constant CHEATCODES = address(uint160(uint256(keccak256("hevm cheat code"))));

    constructor() {
        // Only forge has code at this address, and only a script gets an answer from it.
        if (CHEATCODES.code.length == 0) return;
        (bool success, bytes memory reply) = CHEATCODES.staticcall(abi.encodeCall(VmSafe.getBlockNumber, ()));
        require(
            success && reply.length != 0,
            "Forge would give too little gas. Nothing was sent. Add --skip-simulation --slow."
        );
    }
}

/// @notice Never deployed. It tries a call that may change state, and always reverts, which undoes that call.
contract CallProbe {
    error Outcome(bool success, bool replies);

    function attempt(address target, uint256 value, bytes calldata data) external {
        (bool success, bytes memory reply) = target.call{value: value, gas: 1_000_000}(data);
        revert Outcome(success, reply.length != 0);
    }
}
