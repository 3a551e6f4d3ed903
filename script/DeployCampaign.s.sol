// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {CampaignFactory} from "../src/campaigns/CampaignFactory.sol";
import {COIN, ICampaign} from "../src/interfaces/ICampaign.sol";
import {CampaignFactoryScript} from "./CampaignFactoryScript.sol";
import {CampaignInputs} from "./CampaignInputs.sol";
import {Times} from "./Times.sol";
import {Accounts} from "./checks/Accounts.sol";
import {CampaignChecks} from "./checks/CampaignChecks.sol";
import {FeedChecks} from "./checks/FeedChecks.sol";
import {Reads} from "./checks/Reads.sol";
import {RoleChecks} from "./checks/RoleChecks.sol";
import {Units} from "./checks/Units.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {console} from "forge-std/Script.sol";
import {VmSafe} from "forge-std/Vm.sol";

/// @notice Makes a campaign, and first the factory if the chain has none. `docs/reference/contracts/forge-scripts.md`
/// lists the settings.
contract DeployCampaign is CampaignInputs, CampaignFactoryScript {
    function run() external returns (ICampaign campaign) {
        Network memory network = getNetwork();
        _usePendingTime();
        ICampaign.Terms memory terms = _terms();
        CampaignFactory.AssetConfig[] memory assets = _assets(network);
        CampaignFactory factory = _findFactory();
        bool needsMock = address(assets[0].config.feed) == address(0);
        bool deploys = needsMock || address(factory) == address(0);
        if (network.legacy) console.log("%s takes only legacy transactions (--legacy).", network.title);
        _requireOpcodes();
        if (needsMock) assets[0].config.feed = _deployMock(network);

        _showSettings(terms, assets, network);
        _showFactory(factory);
        _checkSettings(terms, assets, network);
        _refuseIfStrict();

        if (address(factory) == address(0)) factory = _deployFactory();
        campaign = _create(factory, terms, assets, deploys);

        _logPrices(campaign, terms.goalUsd, assets, network);
        console.log("\nCampaign:     %s on %s", address(campaign), network.title);
        _logWhatMovesTheAddress(terms.deadline);
        _logNextSteps("DeployCampaign.s.sol", [address(factory), address(campaign)]);
    }

    /// @param deploys Whether this run deploys a contract first, so that the node cannot estimate the call yet.
    function _create(
        CampaignFactory factory,
        ICampaign.Terms memory terms,
        CampaignFactory.AssetConfig[] memory assets,
        bool deploys
    ) private returns (ICampaign) {
        bytes32 salt = bytes32(_count("SALT", 0, type(uint64).max));
        address campaign = factory.predictCampaign(_signer(), terms, assets, salt);
        require(
            !factory.isCampaign(campaign),
            string.concat(
                "This signer has already made a campaign with these settings, at ",
                vm.toString(campaign),
                ". Nothing was sent. For a second one, set SALT to another number."
            )
        );

        if (deploys) {
            vm.broadcast();
            factory.createCampaign(terms, assets, salt);
            _requireGasFromNode();
        } else {
            _send(address(factory), 0, abi.encodeCall(factory.createCampaign, (terms, assets, salt)));
        }
        return ICampaign(campaign);
    }

    function _showSettings(
        ICampaign.Terms memory terms,
        CampaignFactory.AssetConfig[] memory assets,
        Network memory network
    ) private {
        string memory left = Units.duration(terms.deadline - block.timestamp);
        string memory beneficiary = _addressText(terms.beneficiary, Accounts.describe(terms.beneficiary));
        console.log("The campaign will have these settings, which can never be changed:");
        _show("Goal", Units.amount(terms.goalUsd, 18, "USD"), "GOAL_USD", "");
        _show("Deadline", string.concat(Times.format(terms.deadline), " (in ", left, ")"), "DEADLINE", "");
        _show("Beneficiary", beneficiary, "BENEFICIARY", "the signer");
        _show("Minimum", terms.minimumUsd == 0 ? "none" : Units.amount(terms.minimumUsd, 18, "USD"), "MINIMUM_USD", "");

        for (uint256 i; i < assets.length; ++i) {
            address token = assets[i].token;
            if (token == COIN) _row("Coin", _coinOf(network));
            else _show("Token", _addressText(token, _symbolOf(token, network)), _tokenVariable(assets, i), "");
            _showPriceFeed(_prefixOf(assets, i), assets[i].config, network);
        }
        _showSequencer(assets[0].config, network);
    }

    function _checkSettings(
        ICampaign.Terms memory terms,
        CampaignFactory.AssetConfig[] memory assets,
        Network memory network
    ) private {
        _warn(CampaignChecks.goal(terms.goalUsd));
        _warn(CampaignChecks.minimum(terms.minimumUsd, terms.goalUsd));
        _warn(CampaignChecks.duration(terms.deadline - block.timestamp));
        _warn(RoleChecks.beneficiary(terms.beneficiary, _signer(), assets[0].token == COIN ? _coinOf(network) : ""));

        for (uint256 i; i < assets.length; ++i) {
            (address token, address feed) = (assets[i].token, address(assets[i].config.feed));
            _checkFeedKind(feed, network);
            _warn(token == COIN ? FeedChecks.coinFeed(feed, network) : FeedChecks.tokenFeed(feed, token, network));
            if (token != COIN) _warn(CampaignChecks.rebasing(token));
            _checkLimits(_prefixOf(assets, i), assets[i].config);
        }
        _checkSequencer(assets[0].config, network);
        _warn(_unusedVariables());
    }

    /// @dev Forge sends nothing if a read reverts, so an asset that has no price now is never listed.
    function _logPrices(
        ICampaign campaign,
        uint256 goalUsd,
        CampaignFactory.AssetConfig[] memory assets,
        Network memory network
    ) private {
        (, ICampaign.Asset[] memory listed) = campaign.getSettings();
        for (uint256 i; i < assets.length; ++i) {
            string memory symbol = _symbolOf(assets[i].token, network);
            try campaign.toAmountUp(assets[i].token, goalUsd) returns (uint256 amount) {
                console.log("At the present price, the goal is %s.", Units.amount(amount, listed[i].decimals, symbol));
            } catch (bytes memory cause) {
                console.log("%sFEED gives no price within its limits. Nothing was sent.", _prefixOf(assets, i));
                Address.verifyCallResult(false, cause);
            }
        }
    }

    /// @dev A campaign's address depends on its creator and its settings, and a duration gives each run another deadline.
    function _logWhatMovesTheAddress(uint256 deadline) private {
        if (vm.isContext(VmSafe.ForgeContext.ScriptDryRun)) {
            console.log("This is a simulation. Send nothing to that address before a broadcast has been mined.");
        }
        if (_signer() == DEFAULT_SENDER) {
            console.log("The address depends on the signer. Pass --account or --sender to see yours.");
        }
        if (!_isDeadlineRelative()) return;
        console.log(
            "DEADLINE is a duration, so a later run makes another campaign, at another address. For this one, set DEADLINE=%s.",
            Times.format(deadline)
        );
    }

    function _symbolOf(address token, Network memory network) private returns (string memory) {
        return token == COIN ? _coinOf(network) : Reads.text(token, "symbol()");
    }
}
