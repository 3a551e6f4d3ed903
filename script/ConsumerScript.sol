// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedConfig} from "../src/libraries/PriceConverter.sol";
import {DeployScript} from "./DeployScript.sol";
import {FeedBounds} from "./FeedBounds.sol";
import {HelperConfig} from "./HelperConfig.s.sol";
import {DurationChecks} from "./checks/DurationChecks.sol";
import {FeedChecks} from "./checks/FeedChecks.sol";
import {PriceChecks, PriceScale} from "./checks/PriceChecks.sol";
import {Reads} from "./checks/Reads.sol";
import {Units} from "./checks/Units.sol";

/// @notice The base of scripts that deploy a consumer of a feed. Get its settings from `_feedConfig`, and pass them to
/// `_showFeed` and `_checkFeed` outside a broadcast.
abstract contract ConsumerScript is HelperConfig, DeployScript {
    function _showFeed(FeedConfig memory config, Network memory network) internal {
        (address feed, address sequencer) = (address(config.feed), address(config.sequencerFeed));
        PriceScale memory scale = PriceChecks.scaleOf(feed);
        string memory origin = network.feed == address(0) ? "a new mock" : "the network table";

        _show("Feed", _addressText(feed, scale.description), "FEED", origin);
        _show("Maximum age", _durationText(config.maxAge), "MAX_AGE", "a mock has no heartbeat");
        _showBound("Prices above", "MIN_ANSWER", config.minAnswer, scale);
        _showBound("Prices below", "MAX_ANSWER", config.maxAnswer, scale);
        string memory uptime = _addressText(sequencer, Reads.text(sequencer, "description()"));
        _show("Sequencer", uptime, "SEQUENCER_FEED", network.known ? "the network table" : "an unknown chain");
        if (sequencer != address(0)) _show("Grace period", _durationText(config.gracePeriod), "GRACE_PERIOD", "");
    }

    function _checkFeed(FeedConfig memory config, Network memory network) internal {
        address feed = address(config.feed);
        _warn(FeedChecks.priceFeed(feed));
        _warn(FeedChecks.mock("the feed", feed, network));
        if (_pricesPayments()) _warn(FeedChecks.coinFeed(feed, network));
        _warn(DurationChecks.maxAge("MAX_AGE", config.maxAge));

        PriceScale memory scale = PriceChecks.scaleOf(feed);
        (uint256 floor, uint256 cap) = FeedBounds.read(feed);
        if (config.minAnswer != floor) _warn(PriceChecks.minAnswer("MIN_ANSWER", config.minAnswer, scale));
        if (config.maxAnswer != cap) _warn(PriceChecks.maxAnswer("MAX_ANSWER", config.maxAnswer, scale));

        _warn(FeedChecks.sequencerFeed(address(config.sequencerFeed), network));
        _warn(FeedChecks.mock("the sequencer feed", address(config.sequencerFeed), network));
        _warn(DurationChecks.gracePeriod("GRACE_PERIOD", config.gracePeriod));
        _warn(_unusedGracePeriod(config));
    }

    function _showBound(string memory label, string memory variable, uint256 bound, PriceScale memory scale)
        private
        view
    {
        if (bound == 0) _show(label, "no limit", variable, "the aggregator has none");
        else _show(label, Units.decimal(bound, scale.decimals), variable, "the aggregator's own");
    }
}
