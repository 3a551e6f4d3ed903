// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedProxy} from "../src/feeds/FeedProxy.sol";
import {FeedScript} from "./FeedScript.sol";
import {console} from "forge-std/Script.sol";

/// @notice Proposes AGGREGATOR for the proxy at FEED, or with CONFIRM=true moves the proxy to it.
contract UpgradeFeed is FeedScript {
    function run() external {
        (address feed, address present) = _feed();
        require(feed != present, "FEED is not a proxy, and only a proxy can be upgraded.");
        require(_isSet("AGGREGATOR"), "Set AGGREGATOR to the new aggregator's address.");
        address next = _address("AGGREGATOR", address(0));
        FeedProxy proxy = FeedProxy(feed);

        if (_flag("CONFIRM")) _send(feed, 0, abi.encodeCall(proxy.confirmAggregator, (next)));
        else _send(feed, 0, abi.encodeCall(proxy.proposeAggregator, (next)));

        console.log("The feed reads %s. Proposed: %s.", proxy.aggregator(), proxy.proposedAggregator());
    }
}
