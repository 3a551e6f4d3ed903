// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {CampaignFactory} from "../../src/campaigns/CampaignFactory.sol";
import {COIN, ICampaign} from "../../src/interfaces/ICampaign.sol";
import {FeedConfig} from "../../src/libraries/PriceConverter.sol";
import {FeedConsumerTest} from "../../src/testing/FeedConsumerTest.sol";
import {Usdc} from "../helpers/Tokens.sol";

abstract contract CampaignKitTest is FeedConsumerTest {
    /// @dev With no minimum, a payment can fail only because of the feed.
    function _campaignOf(address token, FeedConfig memory config) internal returns (address) {
        CampaignFactory.AssetConfig[] memory assets = new CampaignFactory.AssetConfig[](1);
        assets[0] = CampaignFactory.AssetConfig({token: token, config: config});
        ICampaign.Terms memory terms = ICampaign.Terms({
            beneficiary: address(this), goalUsd: 3000e18, minimumUsd: 0, deadline: block.timestamp + 7 days
        });
        return CampaignFactory(deployCode("CampaignFactory.sol:CampaignFactory")).createCampaign(terms, assets, 0);
    }
}

contract CampaignCoinKitTest is CampaignKitTest {
    function _deployConsumer(FeedConfig memory config) internal override returns (address) {
        return _campaignOf(COIN, config);
    }

    function _usePrice(address consumer) internal override returns (uint256) {
        return ICampaign(consumer).fund{value: 1 ether}(0);
    }
}

contract CampaignTokenKitTest is CampaignKitTest {
    Usdc private usdc = new Usdc();

    function _deployConsumer(FeedConfig memory config) internal override returns (address campaign) {
        campaign = _campaignOf(address(usdc), config);
        usdc.mint(address(this), 1e6);
        usdc.approve(campaign, 1e6);
    }

    function _usePrice(address consumer) internal override returns (uint256) {
        return ICampaign(consumer).fundToken(address(usdc), 1e6, 0);
    }
}
