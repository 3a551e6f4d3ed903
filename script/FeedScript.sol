// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedProxy} from "../src/feeds/FeedProxy.sol";
import {NetworkTable} from "./NetworkTable.sol";
import {SendingScript} from "./SendingScript.sol";
import {Warnings} from "./Warnings.sol";

/// @notice The base of scripts that use a deployed feed.
abstract contract FeedScript is NetworkTable, Warnings, SendingScript {
    /// @return feed The address in FEED.
    /// @return aggregator The aggregator behind it, or the same address if it is not a proxy.
    function _feed() internal view returns (address feed, address aggregator) {
        feed = _address("FEED", address(0));
        require(feed.code.length != 0, "Set FEED to the address that DeployFeed printed, and check --rpc-url.");

        (bool success, bytes memory reply) = feed.staticcall(abi.encodeCall(FeedProxy.aggregator, ()));
        aggregator = success && reply.length == 32 ? abi.decode(reply, (address)) : feed;
    }
}
