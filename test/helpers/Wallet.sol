// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";

/// @notice A contract wallet. Taking ETH costs it more than `transfer` allows, and it can refuse or call back.
contract Wallet {
    error Refused();

    uint256 public received;
    bytes public callbackReply;

    bool private _refusing;
    bytes private _callback;
    uint256 private _callbackValue;

    receive() external payable {
        if (_refusing) revert Refused();
        received += msg.value;

        bytes memory callback = _callback;
        if (callback.length == 0) return;
        delete _callback;
        (bool success, bytes memory reply) = msg.sender.call{value: _callbackValue}(callback);
        callbackReply = success ? bytes("succeeded") : reply;
    }

    function execute(address target, bytes calldata data) external payable {
        Address.functionCallWithValue(target, data, msg.value);
    }

    function refuse() external {
        _refusing = true;
    }

    /// @notice Makes this call, once, to whoever next sends ETH.
    function callBackWith(bytes calldata data, uint256 value) external {
        (_callback, _callbackValue) = (data, value);
    }
}
