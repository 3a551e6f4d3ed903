// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IReferenceFlux, Reference} from "./Reference.sol";
import {Test} from "forge-std/Test.sol";

/// @notice Drives Chainlink's FluxAggregator with three oracles, of which two make an answer.
abstract contract RealFluxTest is Test {
    uint256 internal constant START = 1_800_000_000;
    uint32 internal constant TIMEOUT = 10 minutes;

    address[] internal oracles = [makeAddr("first"), makeAddr("second"), makeAddr("third")];

    function _newFlux(uint8 decimals) internal returns (IReferenceFlux flux) {
        flux = Reference.unpaidFluxAggregator(decimals, TIMEOUT);
        flux.changeOracles(new address[](0), oracles, oracles, 2, 3, 0);
    }

    function _submit(IReferenceFlux flux, uint256 oracle, uint256 round, int256 answer) internal {
        vm.prank(oracles[oracle]);
        flux.submit(round, answer);
    }

    /// @dev Every oracle submits, which closes the round for good.
    function _answer(IReferenceFlux flux, uint256 round, int256 answer) internal {
        for (uint256 i; i < oracles.length; ++i) {
            _submit(flux, i, round, answer);
        }
    }

    function _random(uint256 seed, uint256 index) internal pure returns (uint256) {
        return uint256(keccak256(abi.encode(seed, index)));
    }
}
