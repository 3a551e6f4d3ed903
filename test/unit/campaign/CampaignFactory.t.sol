// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Campaign} from "../../../src/campaigns/Campaign.sol";
import {CampaignFactory} from "../../../src/campaigns/CampaignFactory.sol";
import {COIN, ICampaign} from "../../../src/interfaces/ICampaign.sol";
import {FeedConfig, PriceConverter} from "../../../src/libraries/PriceConverter.sol";
import {MockAggregator} from "../../../src/testing/MockAggregator.sol";
import {CampaignTest} from "../../helpers/CampaignTest.sol";
import {PlainToken, TokenBase} from "../../helpers/Tokens.sol";
import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";

contract CampaignFactoryTest is CampaignTest {
    uint256 private constant MAX_USD = 1e30;

    function test_create_recordsTheSettings() public {
        tokenFeed.setDecimals(12);
        ICampaign.Asset[] memory expected = new ICampaign.Asset[](2);
        expected[0] = ICampaign.Asset({token: COIN, decimals: 18, feedDecimals: 8, config: config});
        expected[1] = ICampaign.Asset({token: usdc, decimals: 6, feedDecimals: 12, config: assets[1].config});
        address predicted = factory.predictCampaign(alice, terms, assets, "salt");
        assertFalse(factory.isCampaign(predicted));

        vm.expectEmit(address(factory));
        emit CampaignFactory.CampaignCreated(predicted, alice, beneficiary, terms, expected);
        vm.prank(alice);
        campaign = ICampaign(factory.createCampaign(terms, assets, "salt"));

        assertEq(address(campaign), predicted);
        assertTrue(factory.isCampaign(predicted));
        assertEq(campaign.FACTORY(), address(factory));
        (ICampaign.Terms memory readTerms, ICampaign.Asset[] memory readAssets) = campaign.getSettings();
        assertEq(abi.encode(readTerms, readAssets), abi.encode(terms, expected));
        _assertState(ICampaign.State.Open, true);
    }

    /// @dev Compares the copies that `CampaignArgs` makes in assembly with the compiler's own decoding.
    /// forge-config: default.fuzz.runs = 64
    function testFuzz_settings_readAsTheyWereWritten(uint256 seed, uint8 count) public {
        terms.goalUsd = bound(seed, 1, MAX_USD);
        terms.minimumUsd = seed % MAX_USD;
        delete assets;
        for (uint256 i; i <= count % 8; ++i) {
            seed = uint256(keccak256(abi.encode(seed)));
            FeedConfig memory limits = config;
            (limits.maxAge, limits.gracePeriod) = (seed | 1, ~seed);
            (limits.minAnswer, limits.maxAnswer) = (seed >> 2, (seed >> 1) + 2);
            // forge-lint: disable-next-line(unsafe-typecast)
            address token = address(new PlainToken("", "", uint8(seed % 19)));
            assets.push(CampaignFactory.AssetConfig({token: token, config: limits}));
        }
        _create();

        (ICampaign.Terms memory readTerms, ICampaign.Asset[] memory readAssets) = campaign.getSettings();
        assertEq(abi.encode(readTerms), abi.encode(terms));
        assertEq(readAssets.length, assets.length);
        bytes memory words = abi.encode(readTerms);
        for (uint256 i; i < assets.length; ++i) {
            uint8 decimals = TokenBase(assets[i].token).decimals();
            assertEq(abi.encode(readAssets[i]), abi.encode(assets[i].token, decimals, 8, assets[i].config));
            words = bytes.concat(words, abi.encode(readAssets[i]));
        }
        assertEq(Clones.fetchCloneArgs(address(campaign)), words);
    }

    function test_address_dependsOnCreatorSettingsAndSalt() public {
        address first = factory.predictCampaign(address(this), terms, assets, 0);
        assertEq(first, address(campaign));
        assertNotEq(factory.predictCampaign(alice, terms, assets, 0), first);
        assertNotEq(factory.predictCampaign(address(this), terms, assets, "other"), first);

        assets[1].config.maxAge += 1;
        address second = factory.predictCampaign(address(this), terms, assets, 0);
        assertNotEq(second, first);
        terms.beneficiary = alice;
        assertNotEq(factory.predictCampaign(address(this), terms, assets, 0), second);
    }

    function test_address_doesNotDependOnOtherCampaigns() public {
        address predicted = factory.predictCampaign(address(this), terms, assets, "second");
        vm.prank(bob);
        assertNotEq(factory.createCampaign(terms, assets, "second"), predicted);
        assertEq(factory.createCampaign(terms, assets, "second"), predicted);
    }

    function test_predict_worksAfterTheDeadline() public {
        vm.warp(DEADLINE + 1);
        assertEq(factory.predictCampaign(address(this), terms, assets, 0), address(campaign));
    }

    function test_create_refusesTheSameCampaignTwice() public {
        _assertRefused(abi.encodeWithSelector(CampaignFactory.CampaignExists.selector, campaign));
    }

    function test_create_refusesABeneficiaryThatCannotClaim() public {
        address[4] memory refused = [address(0), address(factory), factory.IMPLEMENTATION(), address(campaign)];
        for (uint256 i; i < refused.length; ++i) {
            terms.beneficiary = refused[i];
            _assertRefused(abi.encodeWithSelector(CampaignFactory.InvalidBeneficiary.selector, refused[i]));
        }
    }

    function test_create_boundsTheGoal() public {
        terms.goalUsd = 0;
        _assertRefused(abi.encodeWithSelector(CampaignFactory.InvalidGoal.selector, 0, MAX_USD));
        terms.goalUsd = MAX_USD + 1;
        _assertRefused(abi.encodeWithSelector(CampaignFactory.InvalidGoal.selector, MAX_USD + 1, MAX_USD));
        terms.goalUsd = 1;
        _create();
        terms.goalUsd = MAX_USD;
        _create();
    }

    function test_create_boundsTheMinimum() public {
        terms.minimumUsd = MAX_USD + 1;
        _assertRefused(abi.encodeWithSelector(CampaignFactory.InvalidMinimum.selector, MAX_USD + 1, MAX_USD));
        terms.minimumUsd = MAX_USD;
        _create();
        terms.minimumUsd = 0;
        _create();
    }

    function test_create_boundsTheDeadline() public {
        uint256 latest = START + 3650 days;
        uint256[4] memory refused = [0, START, latest + 1, DEADLINE * 1000];
        for (uint256 i; i < refused.length; ++i) {
            terms.deadline = refused[i];
            _assertRefused(
                abi.encodeWithSelector(CampaignFactory.InvalidDeadline.selector, refused[i], START + 1, latest)
            );
        }
        terms.deadline = START + 1;
        _create();
        terms.deadline = latest;
        _create();
    }

    function test_create_takesOneToEightAssets() public {
        while (assets.length < 8) {
            _alsoTake(address(new PlainToken("", "", 18)));
        }
        assertEq(_fundToken(alice, assets[7].token, 100e18), 98e18);

        assets.push(CampaignFactory.AssetConfig({token: address(new PlainToken("", "", 18)), config: config}));
        _assertRefused(abi.encodeWithSelector(CampaignFactory.InvalidAssetCount.selector, 9, 8));
        delete assets;
        _assertRefused(abi.encodeWithSelector(CampaignFactory.InvalidAssetCount.selector, 0, 8));
    }

    function test_create_refusesDuplicates() public {
        assets.push(assets[1]);
        _assertRefused(abi.encodeWithSelector(CampaignFactory.DuplicateAsset.selector, usdc));
        assets[2].token = COIN;
        _assertRefused(abi.encodeWithSelector(CampaignFactory.DuplicateAsset.selector, COIN));
    }

    function test_create_wantsTheCoinFirst() public {
        (assets[0].token, assets[1].token) = (usdc, COIN);
        _assertRefused(abi.encodeWithSelector(CampaignFactory.CoinMustBeFirst.selector, 1));
    }

    function test_create_refusesWhatIsNotAToken() public {
        assets[1].token = alice;
        _assertRefused(abi.encodeWithSelector(CampaignFactory.TokenHasNoCode.selector, alice));
        assets[1].token = address(tokenFeed);
        _assertRefused(abi.encodeWithSelector(CampaignFactory.NotAToken.selector, tokenFeed));

        assets[1].token = usdc;
        vm.mockCall(usdc, abi.encodeWithSignature("decimals()"), new bytes(31));
        _assertRefused(abi.encodeWithSelector(CampaignFactory.NotAToken.selector, usdc));
        vm.mockCallRevert(usdc, abi.encodeWithSignature("decimals()"), abi.encode(6));
        _assertRefused(abi.encodeWithSelector(CampaignFactory.NotAToken.selector, usdc));
    }

    function test_create_refusesMoreThan18Decimals() public {
        assets[1].token = address(new PlainToken("", "", 19));
        _assertRefused(
            abi.encodeWithSelector(CampaignFactory.UnsupportedTokenDecimals.selector, assets[1].token, 19, 18)
        );
    }

    function test_create_checksEachAssetsLimits() public {
        assets[1].config.feed = MockAggregator(alice);
        _assertRefused(abi.encodeWithSelector(PriceConverter.FeedHasNoCode.selector, alice));
        assets[0].config.maxAge = 0;
        _assertRefused(abi.encodeWithSelector(PriceConverter.MaxAgeIsZero.selector));
    }

    function test_initialize_onlyOnceAndByTheFactory() public {
        vm.expectRevert(abi.encodeWithSelector(ICampaign.NotFactory.selector, beneficiary));
        vm.prank(beneficiary);
        Campaign(payable(address(campaign))).initialize();

        vm.expectRevert(ICampaign.AlreadyInitialized.selector);
        vm.prank(address(factory));
        Campaign(payable(address(campaign))).initialize();
    }

    function test_implementation_takesNoMoney() public {
        _assertNotACampaign(factory.IMPLEMENTATION());
    }

    function test_cloneMadeElsewhere_takesNoMoney() public {
        bytes memory args = Clones.fetchCloneArgs(address(campaign));
        address copy = Clones.cloneWithImmutableArgs(factory.IMPLEMENTATION(), args);
        assertEq(copy.code, address(campaign).code);
        _assertNotACampaign(copy);
    }

    function _assertNotACampaign(address target) private {
        assertFalse(factory.isCampaign(target));
        (bool success, bytes memory reply) = target.call{value: 1 ether}("");
        assertFalse(success);
        assertEq(reply, abi.encodeWithSelector(ICampaign.NotACampaign.selector));

        vm.expectRevert(ICampaign.NotACampaign.selector);
        ICampaign(target).fundToken(usdc, 1, 0);
        vm.expectRevert(ICampaign.NotACampaign.selector);
        ICampaign(target).getSettings();
        vm.expectRevert(ICampaign.NotACampaign.selector);
        ICampaign(target).getStatus();
        vm.expectRevert(abi.encodeWithSelector(ICampaign.NotFactory.selector, this));
        Campaign(payable(target)).initialize();
    }

    function _assertRefused(bytes memory reason) private {
        vm.expectRevert(reason);
        factory.createCampaign(terms, assets, 0);
    }
}
