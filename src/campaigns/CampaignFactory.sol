// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {COIN, ICampaign} from "../interfaces/ICampaign.sol";
import {FeedConfig, PriceConverter} from "../libraries/PriceConverter.sol";
import {Campaign} from "./Campaign.sol";
import {CampaignArgs} from "./CampaignArgs.sol";
import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {IERC20Metadata} from "@openzeppelin/contracts/token/ERC20/extensions/IERC20Metadata.sol";

/// @title CampaignFactory
/// @notice Checks a campaign's settings, and makes it as a clone that has them in its code.
/// @dev It has no owner and no arguments, so a CREATE2 deployer puts it at one address on every chain. It needs
/// OpenZeppelin 5.2 or later.
contract CampaignFactory {
    /// @param token A token, or `COIN`.
    /// @param config The feed that prices it in USD, and its limits.
    struct AssetConfig {
        address token;
        FeedConfig config;
    }

    uint256 private constant MAX_ASSETS = 8;
    uint256 private constant MAX_USD = 1e12 * 1e18;
    /// @dev A deadline in milliseconds would put refunds out of reach.
    uint256 private constant MAX_DURATION = 3650 days;

    /// @notice The code that every campaign of this factory runs.
    address public immutable IMPLEMENTATION = address(new Campaign());

    /// @notice Whether this factory made the campaign. It says nothing of the creator's choice of feeds and tokens.
    mapping(address campaign => bool) public isCampaign;

    event CampaignCreated(
        address indexed campaign,
        address indexed creator,
        address indexed beneficiary,
        ICampaign.Terms terms,
        ICampaign.Asset[] assets
    );

    error InvalidBeneficiary(address beneficiary);
    error InvalidGoal(uint256 goalUsd, uint256 maxUsd);
    error InvalidMinimum(uint256 minimumUsd, uint256 maxUsd);
    error InvalidDeadline(uint256 deadline, uint256 earliest, uint256 latest);
    error InvalidAssetCount(uint256 count, uint256 maxCount);
    error DuplicateAsset(address token);
    error CoinMustBeFirst(uint256 index);
    error TokenHasNoCode(address token);
    error NotAToken(address token);
    error UnsupportedTokenDecimals(address token, uint256 decimals, uint256 maxDecimals);
    error CampaignExists(address campaign);

    /// @notice Makes a campaign. Its address depends on the caller, the settings and `salt`, and on nothing else.
    /// @param assets What the campaign takes. The coin, if it is listed, comes first, where payments find it soonest.
    /// @param salt Any value. Change it to make a second campaign with the same settings.
    function createCampaign(ICampaign.Terms memory terms, AssetConfig[] memory assets, bytes32 salt)
        external
        returns (address campaign)
    {
        _checkTerms(terms);
        ICampaign.Asset[] memory checked = _checkAssets(assets);
        bytes memory args = CampaignArgs.encode(terms, checked);
        salt = _saltOf(msg.sender, salt);
        campaign = Clones.predictDeterministicAddressWithImmutableArgs(IMPLEMENTATION, args, salt);
        if (isCampaign[campaign]) revert CampaignExists(campaign);

        isCampaign[campaign] = true;

        emit CampaignCreated(campaign, msg.sender, terms.beneficiary, terms, checked);

        Clones.cloneDeterministicWithImmutableArgs(IMPLEMENTATION, args, salt);
        Campaign(payable(campaign)).initialize();
    }

    /// @notice The address that `createCampaign` gives, or gave, when `creator` calls it with these arguments.
    /// @dev The settings include the decimals that each token and feed has at the time.
    function predictCampaign(address creator, ICampaign.Terms memory terms, AssetConfig[] memory assets, bytes32 salt)
        external
        view
        returns (address)
    {
        bytes memory args = CampaignArgs.encode(terms, _checkAssets(assets));
        return Clones.predictDeterministicAddressWithImmutableArgs(IMPLEMENTATION, args, _saltOf(creator, salt));
    }

    function _checkTerms(ICampaign.Terms memory terms) private view {
        // None of these can ever call `claim`.
        address to = terms.beneficiary;
        if (to == address(0) || to == address(this) || to == IMPLEMENTATION || isCampaign[to]) {
            revert InvalidBeneficiary(to);
        }
        if (terms.goalUsd == 0 || terms.goalUsd > MAX_USD) revert InvalidGoal(terms.goalUsd, MAX_USD);
        if (terms.minimumUsd > MAX_USD) revert InvalidMinimum(terms.minimumUsd, MAX_USD);
        (uint256 earliest, uint256 latest) = (block.timestamp + 1, block.timestamp + MAX_DURATION);
        if (terms.deadline < earliest || terms.deadline > latest) {
            revert InvalidDeadline(terms.deadline, earliest, latest);
        }
    }

    function _checkAssets(AssetConfig[] memory assets) private view returns (ICampaign.Asset[] memory checked) {
        if (assets.length == 0 || assets.length > MAX_ASSETS) revert InvalidAssetCount(assets.length, MAX_ASSETS);

        checked = new ICampaign.Asset[](assets.length);
        for (uint256 i; i < assets.length; ++i) {
            (address token, FeedConfig memory config) = (assets[i].token, assets[i].config);
            for (uint256 j; j < i; ++j) {
                if (assets[j].token == token) revert DuplicateAsset(token);
            }
            if (token == COIN && i != 0) revert CoinMustBeFirst(i);
            PriceConverter.validate(config);

            checked[i] = ICampaign.Asset({
                token: token,
                decimals: token == COIN ? 18 : _decimalsOf(token),
                feedDecimals: PriceConverter.getDecimals(config.feed),
                config: config
            });
        }
    }

    function _decimalsOf(address token) private view returns (uint8) {
        if (token.code.length == 0) revert TokenHasNoCode(token);
        // A feed has decimals too, and is easily given in a token's place, so ask for a balance first.
        _read(token, abi.encodeCall(IERC20.balanceOf, (address(this))));
        uint256 decimals = _read(token, abi.encodeCall(IERC20Metadata.decimals, ()));
        if (decimals > 18) revert UnsupportedTokenDecimals(token, decimals, 18);
        // forge-lint: disable-next-line(unsafe-typecast)
        return uint8(decimals);
    }

    function _read(address token, bytes memory data) private view returns (uint256) {
        (bool success, bytes memory reply) = token.staticcall(data);
        if (!success || reply.length < 32) revert NotAToken(token);
        return abi.decode(reply, (uint256));
    }

    function _saltOf(address creator, bytes32 salt) private pure returns (bytes32) {
        // forge-lint: disable-next-line(asm-keccak256)
        return keccak256(abi.encode(creator, salt));
    }
}
