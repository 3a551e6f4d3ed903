// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title Owned
/// @notice Two-step ownership that starts with the deployer and cannot be renounced.
/// @dev OpenZeppelin's Ownable2Step has different events, and tools written for Chainlink's feeds expect these.
abstract contract Owned {
    address public owner;
    address public pendingOwner;

    event OwnershipTransferRequested(address indexed from, address indexed to);
    event OwnershipTransferred(address indexed from, address indexed to);

    error NotOwner(address caller, address owner);
    error NotPendingOwner(address caller, address pendingOwner);

    modifier onlyOwner() {
        _checkOwner();
        _;
    }

    constructor() {
        owner = msg.sender;
    }

    /// @notice Offers ownership to `to`. The zero address cancels the offer.
    function transferOwnership(address to) external onlyOwner {
        pendingOwner = to;

        emit OwnershipTransferRequested(msg.sender, to);
    }

    /// @notice Accepts the ownership that was offered to the caller.
    function acceptOwnership() external {
        if (msg.sender != pendingOwner) revert NotPendingOwner(msg.sender, pendingOwner);

        address previous = owner;
        owner = msg.sender;
        delete pendingOwner;

        emit OwnershipTransferred(previous, msg.sender);
    }

    function _checkOwner() private view {
        if (msg.sender != owner) revert NotOwner(msg.sender, owner);
    }
}
