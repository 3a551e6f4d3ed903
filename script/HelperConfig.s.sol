// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedConfig} from "../src/libraries/PriceConverter.sol";
import {ScriptInputs} from "./ScriptInputs.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";

/// @notice Works out a feed's settings from `networks.json` and the environment. Inherit it in a deploy script.
abstract contract HelperConfig is ScriptInputs {
    /// @param feed The feed that prices the chain's own currency in USD, or zero if the table has none.
    struct Network {
        bool known;
        bool mainnet;
        bool legacy;
        string title;
        string currency;
        address feed;
        address sequencerFeed;
    }

    /// @dev A mock has no heartbeat: its answer is as old as the last `setMockPrice`.
    uint256 private constant MOCK_MAX_AGE = 1 days;
    uint256 private constant DEFAULT_GRACE_PERIOD = 1 hours;

    /// @notice The table's row for the present chain.
    function getNetwork() public view returns (Network memory network) {
        string memory table = vm.readFile("script/networks.json");
        string[] memory names = vm.parseJsonKeys(table, "$");

        for (uint256 i; i < names.length; ++i) {
            string memory row = string.concat(".", names[i], ".");
            if (vm.parseJsonUint(table, string.concat(row, "chainId")) != block.chainid) continue;

            string memory legacy = string.concat(row, "legacy");
            network.known = true;
            network.mainnet = vm.parseJsonBool(table, string.concat(row, "mainnet"));
            network.legacy = vm.keyExistsJson(table, legacy) && vm.parseJsonBool(table, legacy);
            network.title = vm.parseJsonString(table, string.concat(row, "title"));
            network.currency = vm.parseJsonString(table, string.concat(row, "currency"));
            network.feed = _addressAt(table, string.concat(row, "feeds.", vm.toLowercase(network.currency), "-usd"));
            network.sequencerFeed = _addressAt(table, string.concat(row, "sequencerFeed"));
            return network;
        }
        network.title = string.concat("Chain ", vm.toString(block.chainid));
    }

    /// @notice The settings for the present chain. `feed` is zero only on a testnet, where a mock must stand in.
    function getFeedConfig() public view returns (FeedConfig memory config) {
        Network memory network = getNetwork();
        address feed = _contract("FEED", network.feed, network);

        if (feed == address(0)) {
            require(!_isSet("FEED"), "FEED is the zero address. Set it to a feed's proxy, or unset it.");
            _requireMockAllowed(network);
        } else {
            require(
                _isSet("MAX_AGE"),
                "Set MAX_AGE to the feed's heartbeat and a margin, in seconds. Chainlink lists heartbeats at https://docs.chain.link/data-feeds/price-feeds/addresses"
            );
        }

        config.feed = AggregatorV3Interface(feed);
        config.maxAge = _seconds("MAX_AGE", MOCK_MAX_AGE);
        config.minAnswer = _answer("MIN_ANSWER");
        config.maxAnswer = _answer("MAX_ANSWER");
        config.sequencerFeed = AggregatorV3Interface(_contract("SEQUENCER_FEED", network.sequencerFeed, network));
        if (address(config.sequencerFeed) != address(0)) {
            config.gracePeriod = _seconds("GRACE_PERIOD", DEFAULT_GRACE_PERIOD);
        }
    }

    function _contract(string memory name, address otherwise, Network memory network)
        private
        view
        returns (address target)
    {
        target = _address(name, otherwise);
        require(
            target == address(0) || target.code.length != 0,
            string.concat(
                network.title, " has no contract at ", vm.toString(target), ". Check ", name, " and --rpc-url."
            )
        );
    }

    function _addressAt(string memory table, string memory key) private view returns (address) {
        return vm.keyExistsJson(table, key) ? vm.parseJsonAddress(table, key) : address(0);
    }

    function _requireMockAllowed(Network memory network) private pure {
        require(
            network.known,
            string.concat(
                network.title,
                " is not in script/networks.json. Set FEED and MAX_AGE (and SEQUENCER_FEED on an L2), or add the chain there."
            )
        );
        require(
            !network.mainnet,
            string.concat(
                network.title,
                " has no feed in script/networks.json, and a mainnet never gets a mock. Set FEED and MAX_AGE."
            )
        );
    }
}
