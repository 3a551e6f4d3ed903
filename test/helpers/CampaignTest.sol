// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {CampaignFactory} from "../../src/campaigns/CampaignFactory.sol";
import {COIN, ICampaign} from "../../src/interfaces/ICampaign.sol";
import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {FeedTest} from "./FeedTest.sol";
import {TokenBase, Usdc} from "./Tokens.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";

/// @notice A campaign for $3,000 with a $5 minimum. It takes the coin at $2,000 and USDC at $0.98.
abstract contract CampaignTest is FeedTest {
    uint256 internal constant GOAL_USD = 3000e18;
    /// @dev Within `MAX_AGE`, so that prices are still fresh at the deadline.
    uint256 internal constant DEADLINE = START + 30 minutes;

    address internal beneficiary = makeAddr("beneficiary");
    address internal alice = makeAddr("alice");
    address internal bob = makeAddr("bob");
    address internal carol = makeAddr("carol");

    CampaignFactory internal factory;
    ICampaign.Terms internal terms;
    CampaignFactory.AssetConfig[] internal assets;
    ICampaign internal campaign;
    MockAggregator internal tokenFeed;
    address internal usdc;

    function setUp() public virtual override {
        super.setUp();
        // By name, so that no test contract carries a copy of the factory's code.
        factory = CampaignFactory(deployCode("CampaignFactory.sol:CampaignFactory"));
        tokenFeed = new MockAggregator(8, 0.98e8, "USDC / USD");
        usdc = address(new Usdc());
        terms =
            ICampaign.Terms({beneficiary: beneficiary, goalUsd: GOAL_USD, minimumUsd: MINIMUM_USD, deadline: DEADLINE});
        assets.push(CampaignFactory.AssetConfig({token: COIN, config: config}));
        _alsoTake(usdc);
    }

    /// @dev Replaces the campaign with one that also takes `token`, at $0.98.
    function _alsoTake(address token) internal {
        FeedConfig memory tokenConfig = PriceConverter.withMaxAge(tokenFeed, 1 days);
        assets.push(CampaignFactory.AssetConfig({token: token, config: tokenConfig}));
        _create();
    }

    function _create() internal {
        campaign = ICampaign(factory.createCampaign(terms, assets, 0));
    }

    function _fund(address funder, uint256 amount) internal returns (uint256) {
        hoax(funder, funder.balance + amount);
        return campaign.fund{value: amount}(0);
    }

    function _fundToken(address funder, address token, uint256 amount) internal returns (uint256) {
        _mintAndApprove(funder, token, amount);
        vm.prank(funder);
        return campaign.fundToken(token, amount, 0);
    }

    function _mintAndApprove(address funder, address token, uint256 amount) internal {
        TokenBase(token).mint(funder, amount);
        vm.startPrank(funder);
        SafeERC20.forceApprove(IERC20(token), address(campaign), amount);
        vm.stopPrank();
    }

    /// @dev As a transaction that the beneficiary sends.
    function _claim(address token, address recipient) internal returns (uint256) {
        vm.prank(beneficiary, beneficiary);
        return campaign.claim(token, recipient);
    }

    function _cancel() internal {
        vm.prank(beneficiary);
        campaign.cancel();
    }

    function _refund(address funder, address token, address recipient) internal returns (uint256) {
        vm.prank(funder);
        return campaign.refund(token, recipient);
    }

    function _recover(address token, address recipient) internal returns (uint256) {
        vm.prank(beneficiary);
        return campaign.recover(token, recipient);
    }

    function _balanceOf(address token, address account) internal view returns (uint256) {
        return token == COIN ? account.balance : IERC20(token).balanceOf(account);
    }

    function _assertState(ICampaign.State state, bool takesPayments) internal view {
        ICampaign.Status memory status = campaign.getStatus();
        assertEq(uint8(status.state), uint8(state), "state");
        assertEq(status.takesPayments, takesPayments, "takesPayments");
    }
}
