// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ICampaign} from "../interfaces/ICampaign.sol";

/// @title CampaignArgs
/// @notice Writes and reads a campaign's settings, which follow its clone's code: the terms, then each asset.
/// @dev Each field is one word, as in a struct in memory, so a read is a copy. The copies are in assembly because
/// `abi.decode` of all settings would make each payment pay for every listed asset.
library CampaignArgs {
    /// @dev The length of an ERC-1167 clone's own code.
    uint256 private constant TERMS_START = 45;
    uint256 private constant TERMS_SIZE = 4 * 32;
    uint256 private constant ASSETS_START = TERMS_START + TERMS_SIZE;
    /// @dev An asset's fields before its `config`.
    uint256 private constant HEAD_SIZE = 3 * 32;
    uint256 private constant CONFIG_SIZE = 6 * 32;
    uint256 private constant ASSET_SIZE = HEAD_SIZE + CONFIG_SIZE;

    function encode(ICampaign.Terms memory terms, ICampaign.Asset[] memory assets)
        internal
        pure
        returns (bytes memory args)
    {
        args = abi.encode(terms);
        for (uint256 i; i < assets.length; ++i) {
            args = bytes.concat(args, abi.encode(assets[i]));
        }
    }

    function readTerms() internal view returns (ICampaign.Terms memory terms) {
        assembly ("memory-safe") {
            extcodecopy(address(), terms, TERMS_START, TERMS_SIZE)
        }
    }

    function readAssets() internal view returns (ICampaign.Asset[] memory assets) {
        assets = new ICampaign.Asset[]((address(this).code.length - ASSETS_START) / ASSET_SIZE);
        for (uint256 i; i < assets.length; ++i) {
            _copyAsset(assets[i], ASSETS_START + i * ASSET_SIZE);
        }
    }

    /// @notice The asset with this token. Reverts if there is none.
    function readAsset(address token) internal view returns (ICampaign.Asset memory asset) {
        uint256 end = address(this).code.length;
        for (uint256 start = ASSETS_START; start < end; start += ASSET_SIZE) {
            _copyAsset(asset, start);
            if (asset.token == token) return asset;
        }
        revert ICampaign.AssetNotListed(token);
    }

    function _copyAsset(ICampaign.Asset memory asset, uint256 start) private view {
        assembly ("memory-safe") {
            extcodecopy(address(), asset, start, HEAD_SIZE)
            extcodecopy(address(), mload(add(asset, HEAD_SIZE)), add(start, HEAD_SIZE), CONFIG_SIZE)
        }
    }
}
