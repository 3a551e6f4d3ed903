// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ComposedFeed} from "../../src/feeds/ComposedFeed.sol";
import {Leg, Legs} from "../../src/libraries/Legs.sol";
import {PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {ComposedTest} from "../helpers/ComposedTest.sol";
import {Vault, VaultAsset} from "../helpers/Vaults.sol";

contract ComposedFeedVaultsTest is ComposedTest {
    VaultAsset private asset;
    Vault private vault;

    function test_readsTheRateWith18Decimals_whateverTheTokensHave() public {
        uint8[2][4] memory kinds = [[6, 0], [6, 12], [18, 0], [24, 3]];
        for (uint256 i; i < kinds.length; ++i) {
            _useVault(kinds[i][0], kinds[i][1]);
            (uint256 answer, uint8 decimals,) = _compose().probeLeg(0);

            // A vault's virtual share keeps a trace of the gain.
            assertApproxEqAbs(answer, 1.333333333333333333e18, 1e6);
            assertEq(decimals, 18);
        }
    }

    function test_aVaultIsAsFreshAsTheBlock() public {
        _useVault(18, 0);
        ComposedFeed composed = _compose();
        skip(60);

        assertEq(composed.latestAnswer(), 2666.66666666e8);
        assertEq(composed.latestTimestamp(), START);
        assertEq(composed.latestRound(), START + 60);
        (,, uint256 updatedAt) = composed.probeLeg(0);
        assertEq(updatedAt, START + 60);
        (Leg[] memory given, uint8[] memory decimals) = composed.getLegs();
        assertEq(abi.encode(given), abi.encode(legs));
        assertEq(abi.encodePacked(decimals), abi.encode(18, 8));
    }

    function test_refusesARateThatADonationInflated() public {
        _useVault(6, 0);
        (legs[0].maxAnswer, legs[0].maxYearlyGrowthBps) = (1.34e18, 2000);
        ComposedFeed composed = _compose();
        assertGt(composed.latestAnswer(), 0);
        (, uint8[] memory decimals) = composed.getLegs();
        assertEq(decimals[0], 18);

        asset.mint(address(vault), 1e6 * 1e6);
        uint256 inflated = vault.convertToAssets(1e18);
        vm.expectRevert(abi.encodeWithSelector(PriceConverter.AnswerOutOfBounds.selector, inflated, 0, 1.34e18));
        composed.latestAnswer();
    }

    function test_refusesAVaultThatHasLostAll() public {
        _useVault(18, 0);
        ComposedFeed composed = _compose();
        deal(address(asset), address(vault), 0);

        vm.expectRevert(abi.encodeWithSelector(PriceConverter.AnswerNotPositive.selector, 0));
        composed.latestAnswer();
    }

    function test_constructor_refusesBadVaults() public {
        _useVault(18, 0);
        legs[0].maxAge = 1;
        _expectRefusal(abi.encodeWithSelector(Legs.VaultHasNoMaxAge.selector, vault));
        (legs[0].maxAge, legs[0].minAnswer, legs[0].maxAnswer) = (0, 2, 1);
        _expectRefusal(abi.encodeWithSelector(PriceConverter.InvalidBounds.selector, 2, 1));
        legs[0].minAnswer = legs[0].maxAnswer = 0;

        vm.mockCall(address(asset), abi.encodeCall(asset.decimals, ()), abi.encode(37));
        _expectRefusal(abi.encodeWithSelector(PriceConverter.UnsupportedDecimals.selector, 37, 36));
        vm.mockCall(address(asset), abi.encodeCall(asset.decimals, ()), abi.encode(36));
        _compose();

        vm.mockCallRevert(address(vault), abi.encodeCall(vault.asset, ()), abi.encode(asset));
        _expectRefusal(abi.encodeWithSelector(Legs.NotAVault.selector, vault));
        legs[0].source = makeAddr("no code");
        _expectRefusal(abi.encodeWithSelector(Legs.NotAVault.selector, legs[0].source));
    }

    /// @dev Three million shares, worth four million of the asset.
    function _useVault(uint8 assetDecimals, uint8 offset) private {
        asset = new VaultAsset(assetDecimals);
        vault = new Vault(asset, offset);
        uint256 million = 1e6 * 10 ** assetDecimals;
        asset.mint(address(this), 3 * million);
        asset.approve(address(vault), 3 * million);
        vault.deposit(3 * million, address(this));
        asset.mint(address(vault), million);

        legs[0] = _legOn(address(vault), 0);
        legs[0].isVault = true;
    }
}
