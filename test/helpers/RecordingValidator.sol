// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IAnswerValidator} from "../../src/interfaces/IFluxAggregator.sol";

/// @notice Keeps a digest of the calls from each aggregator, or misbehaves on request.
contract RecordingValidator is IAnswerValidator {
    enum Mode {
        Recording,
        Reverting,
        BurningGas
    }

    Mode public mode;
    mapping(address aggregator => bytes32) public digestOf;

    function setMode(Mode mode_) external {
        mode = mode_;
    }

    function validate(uint256, int256, uint256, int256) external returns (bool) {
        require(mode != Mode.Reverting, "no");
        while (mode == Mode.BurningGas) {}
        digestOf[msg.sender] = keccak256(bytes.concat(digestOf[msg.sender], msg.data));
        return true;
    }
}
