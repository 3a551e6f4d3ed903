// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedProxy} from "../src/feeds/FeedProxy.sol";
import {FeedComparison} from "./FeedComparison.sol";
import {FeedScript} from "./FeedScript.sol";
import {DurationChecks} from "./checks/DurationChecks.sol";
import {FeedChecks} from "./checks/FeedChecks.sol";
import {console} from "forge-std/Script.sol";

/// @notice Proposes AGGREGATOR for the proxy at FEED, or confirms it with CONFIRM=true. If the new price is far from
/// the current one, unusable or for another pair, proposing prints a warning and confirming needs FORCE=true.
/// @dev Forge runs the whole script before it sends anything, so a failed check costs no gas.
contract UpgradeFeed is FeedScript, FeedComparison {
    function run() external {
        (address feed, address present) = _feed();
        require(feed != present, "FEED is not a proxy, and only a proxy can be upgraded.");
        require(_isSet("AGGREGATOR"), "Set AGGREGATOR to the new aggregator's address.");
        address next = _address("AGGREGATOR", address(0));
        (bool isConfirming, bool isForced) = (_flag("CONFIRM"), _flag("FORCE"));
        FeedProxy proxy = FeedProxy(feed);

        _warn(FeedChecks.mock("the upgraded feed", next, getNetwork()));

        if (isConfirming) {
            require(next != address(0) && next == proxy.proposedAggregator(), "AGGREGATOR is not the proposed one.");
            _check(proxy, !isForced);
            _send(feed, 0, abi.encodeCall(proxy.confirmAggregator, (next)));
        } else {
            _send(feed, 0, abi.encodeCall(proxy.proposeAggregator, (next)));
            // The zero address cancels a proposal.
            if (next != address(0)) _check(proxy, false);
        }
        _refuseIfStrict();

        console.log("The feed reads %s. Proposed: %s.", proxy.aggregator(), proxy.proposedAggregator());
    }

    function _check(FeedProxy proxy, bool objectionsRefuse) private {
        uint256 maxAge = _seconds("MAX_AGE", 1 hours);
        require(maxAge != 0, "MAX_AGE cannot be zero.");
        _warn(DurationChecks.maxAge("MAX_AGE", maxAge));
        string memory objections = _compareProposed(proxy, maxAge);
        if (bytes(objections).length == 0) return;

        require(
            !objectionsRefuse,
            string.concat(objections, "Nothing was sent. If the new aggregator is right, set FORCE=true.")
        );
        _warn(vm.trim(objections));
    }
}
