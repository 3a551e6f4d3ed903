// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxAggregator} from "../../src/feeds/FluxAggregator.sol";
import {ILink, Reference} from "./Reference.sol";
import {Test} from "forge-std/Test.sol";

/// @notice Sets up paid aggregators, ours or Chainlink's, whose oracles are their own admins.
abstract contract FluxTest is Test {
    uint128 internal constant PAYMENT = 0.1e18;
    uint32 internal constant TIMEOUT = 600;
    int256 internal constant MAX_VALUE = 1e20;

    ILink internal link;

    function setUp() public virtual {
        vm.warp(1_800_000_000);
        link = ILink(Reference.linkToken());
        link.grantMintRole(address(this));
    }

    /// @dev Our aggregator or Chainlink's, funded, with a majority of `count` oracles as the minimum.
    function _aggregator(bool isOurs, uint32 count) internal returns (FluxAggregator flux) {
        bytes memory arguments = abi.encode(link, PAYMENT, TIMEOUT, address(0), 1, MAX_VALUE, 8, "ETH / USD");
        flux = FluxAggregator(
            isOurs
                ? deployCode("FluxAggregator.sol:FluxAggregator", arguments)
                : Reference.deploy("FluxAggregator", arguments)
        );
        link.mint(address(flux), 1000e18);
        flux.updateAvailableFunds();
        flux.changeOracles(new address[](0), _oracles(0, count), _oracles(0, count), count / 2 + 1, count, 0);
    }

    function _oracles(uint256 first, uint256 count) internal pure returns (address[] memory oracles) {
        oracles = new address[](count);
        for (uint256 i; i < count; ++i) {
            oracles[i] = _oracle(first + i);
        }
    }

    function _oracle(uint256 index) internal pure returns (address) {
        return vm.addr(1 + index);
    }

    function _submit(FluxAggregator flux, uint256 oracle, uint256 round, int256 value) internal {
        vm.prank(_oracle(oracle));
        flux.submit(round, value);
    }
}
