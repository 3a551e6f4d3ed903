// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ScriptInputs} from "./ScriptInputs.sol";

/// @notice Reads `networks.json`.
abstract contract NetworkTable is ScriptInputs {
    /// @param feed The feed that prices the chain's own currency in USD, or zero if the table has none.
    /// @param hasDirectory Chainlink runs feeds on the chain, whether or not the table holds one.
    /// @param valueDecimals The decimals of `msg.value` inside a contract.
    struct Network {
        bool known;
        bool mainnet;
        bool legacy;
        string title;
        string currency;
        address feed;
        address sequencerFeed;
        bool hasDirectory;
        bool noNativeCoin;
        uint256 valueDecimals;
    }

    /// @notice The table's row for the current chain.
    function getNetwork() public view returns (Network memory network) {
        string memory table = vm.readFile("script/networks.json");
        string[] memory names = vm.parseJsonKeys(table, "$");
        network.valueDecimals = 18;

        for (uint256 i; i < names.length; ++i) {
            string memory row = string.concat(".", names[i], ".");
            if (vm.parseJsonUint(table, string.concat(row, "chainId")) != block.chainid) continue;

            network.known = true;
            network.mainnet = vm.parseJsonBool(table, string.concat(row, "mainnet"));
            network.legacy = _flagAt(table, string.concat(row, "legacy"));
            network.title = vm.parseJsonString(table, string.concat(row, "title"));
            network.currency = vm.parseJsonString(table, string.concat(row, "currency"));
            network.feed = _addressAt(table, string.concat(row, "feeds.", vm.toLowercase(network.currency), "-usd"));
            network.sequencerFeed = _addressAt(table, string.concat(row, "sequencerFeed"));
            network.hasDirectory = vm.keyExistsJson(table, string.concat(row, "directory"));
            network.noNativeCoin = _flagAt(table, string.concat(row, "noNativeCoin"));
            string memory decimals = string.concat(row, "valueDecimals");
            if (vm.keyExistsJson(table, decimals)) network.valueDecimals = vm.parseJsonUint(table, decimals);
            return network;
        }
        network.title = string.concat("Chain ", vm.toString(block.chainid));
    }

    /// @dev The ticker of the chain's coin, for a message.
    function _coinOf(Network memory network) internal pure returns (string memory) {
        return network.known ? network.currency : "ETH";
    }

    function _addressAt(string memory table, string memory key) private view returns (address) {
        return vm.keyExistsJson(table, key) ? vm.parseJsonAddress(table, key) : address(0);
    }

    function _flagAt(string memory table, string memory key) private view returns (bool) {
        return vm.keyExistsJson(table, key) && vm.parseJsonBool(table, key);
    }
}
