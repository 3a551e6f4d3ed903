// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FundMe} from "../src/consumers/FundMe.sol";
import {FeedConfig} from "../src/libraries/PriceConverter.sol";
import {ConsumerScript} from "./ConsumerScript.sol";
import {Accounts} from "./checks/Accounts.sol";
import {AmountChecks} from "./checks/AmountChecks.sol";
import {RoleChecks} from "./checks/RoleChecks.sol";
import {Units} from "./checks/Units.sol";
import {console} from "forge-std/Script.sol";
import {VmSafe} from "forge-std/Vm.sol";

/// @notice Deploys FundMe. `docs/reference/contracts/forge-scripts.md` lists the settings.
contract DeployFundMe is ConsumerScript {
    function run() external returns (FundMe fundMe) {
        Network memory network = getNetwork();
        FeedConfig memory config = _feedConfig(network);
        (uint256 minimumUsd, bool isRefundable) = (_amount("MINIMUM_USD", 5e18), _flag("REFUNDABLE"));
        address owner = _owner();
        if (network.legacy) console.log("%s takes only legacy transactions (--legacy).", network.title);
        _requireNotRetired(address(config.feed));
        _requireOpcodes();
        if (address(config.feed) == address(0)) config.feed = _deployMock(network);

        console.log("FundMe will have these settings, which can never be changed:");
        _show("Minimum", Units.amount(minimumUsd, 18, "USD"), "MINIMUM_USD", "");
        _show("Refundable", isRefundable ? "yes" : "no", "REFUNDABLE", "");
        _showFeed(config, network);
        console.log("Its owner can change this later:");
        _show("Owner", _addressText(owner, Accounts.describe(owner)), "OWNER", "the signer");

        _warn(AmountChecks.usd("MINIMUM_USD", minimumUsd));
        _checkFeed(config, network);
        _warn(RoleChecks.paidOwner(owner, _signer(), _coinOf(network)));
        _refuseIfStrict();

        vm.broadcast();
        fundMe = new FundMe(config, minimumUsd, isRefundable, owner);
        _requireGasFromNode();

        // Forge sends nothing if this read reverts, so settings that give no price now are never deployed.
        uint256 minimumWei = fundMe.getMinimumWei();
        console.log("\nFundMe:       %s on %s", address(fundMe), network.title);
        console.log("At the present price, its minimum is %s.", Units.amount(minimumWei, 18, _coinOf(network)));
        _logNextSteps("DeployFundMe.s.sol", [address(fundMe), address(0)]);
    }

    function _owner() private returns (address owner) {
        owner = _address("OWNER", _signer());
        require(owner != address(0), "OWNER is the zero address. Unset it to make the signer the owner.");
        require(
            owner != DEFAULT_SENDER || vm.isContext(VmSafe.ForgeContext.ScriptDryRun),
            "The owner would be forge's default sender, whose key nobody has. Pass --account, or --sender with your signer."
        );
    }
}
