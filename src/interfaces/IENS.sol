// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice The part of the ENS registry (EIP-137) that finds a name's resolver.
interface IENSRegistry {
    function resolver(bytes32 node) external view returns (address);
}

/// @notice The part of an ENS resolver (EIP-137) that gives a name's address.
interface IAddrResolver {
    function addr(bytes32 node) external view returns (address);
}
