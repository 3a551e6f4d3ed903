// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FundMe} from "../src/consumers/FundMe.sol";
import {FeedConfig} from "../src/libraries/PriceConverter.sol";
import {MockAggregator} from "../src/testing/MockAggregator.sol";
import {HelperConfig} from "./HelperConfig.s.sol";
import {SendingScript} from "./SendingScript.sol";
import {console} from "forge-std/Script.sol";
import {VmSafe} from "forge-std/Vm.sol";

/// @notice Deploys FundMe. `docs/reference/contracts/forge-scripts.md` lists the settings.
contract DeployFundMe is HelperConfig, SendingScript {
    function run() external returns (FundMe fundMe) {
        Network memory network = getNetwork();
        FeedConfig memory config = getFeedConfig();
        if (network.legacy) console.log("%s takes only legacy transactions (--legacy).", network.title);
        _requireNotRetired(address(config.feed));
        _requireOpcodes();

        vm.startBroadcast();
        (, address broadcaster,) = vm.readCallers();
        address owner = _address("OWNER", broadcaster);
        require(
            owner != DEFAULT_SENDER || vm.isContext(VmSafe.ForgeContext.ScriptDryRun),
            "The owner would be forge's default sender, whose key nobody has. Pass --account, or --sender with your signer."
        );

        if (address(config.feed) == address(0)) config.feed = _deployMock(network);
        fundMe = new FundMe(config, _amount("MINIMUM_USD", 5e18), _flag("REFUNDABLE"), owner);
        vm.stopBroadcast();
        _requireGasFromNode();

        // Forge sends nothing if this read reverts, so settings that give no price now are never deployed.
        uint256 minimumWei = fundMe.getMinimumWei();
        console.log("FundMe:       %s on %s", address(fundMe), network.title);
        console.log("Owner:        %s", owner);
        console.log("Feed:         %s (%s)", address(config.feed), config.feed.description());
        console.log("Maximum age:  %s seconds", config.maxAge);
        console.log("Sequencer:    %s", address(config.sequencerFeed));
        console.log("Minimum:      $%18e, now %s wei", fundMe.MINIMUM_USD(), minimumWei);
        console.log("Refundable:   %s", fundMe.REFUNDABLE());
    }

    function _deployMock(Network memory network) private returns (MockAggregator mock) {
        mock = new MockAggregator(8, 2000e8, string.concat(network.currency, " / USD"));
        console.log(
            "%s has no %s / USD feed, so it gets a mock at a made-up $2,000. Anyone can set a mock's price.",
            network.title,
            network.currency
        );
    }
}
