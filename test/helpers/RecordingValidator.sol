// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IAnswerValidator} from "../../src/interfaces/IFluxAggregator.sol";

/// @notice Keeps a digest of all that each aggregator has told it, or misbehaves on request.
contract RecordingValidator is IAnswerValidator {
    enum Mood {
        Listening,
        Reverting,
        BurningGas
    }

    Mood public mood;
    mapping(address aggregator => bytes32) public digestOf;

    function setMood(Mood mood_) external {
        mood = mood_;
    }

    function validate(uint256, int256, uint256, int256) external returns (bool) {
        require(mood != Mood.Reverting, "no");
        while (mood == Mood.BurningGas) {}
        digestOf[msg.sender] = keccak256(bytes.concat(digestOf[msg.sender], msg.data));
        return true;
    }
}
