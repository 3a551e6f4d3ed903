// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedConfig} from "../src/libraries/PriceConverter.sol";
import {MockAggregator} from "../src/testing/MockAggregator.sol";
import {DeployScript} from "./DeployScript.sol";
import {FeedBounds} from "./FeedBounds.sol";
import {HelperConfig} from "./HelperConfig.s.sol";
import {DurationChecks} from "./checks/DurationChecks.sol";
import {FeedChecks} from "./checks/FeedChecks.sol";
import {PriceChecks, PriceScale} from "./checks/PriceChecks.sol";
import {Reads} from "./checks/Reads.sol";
import {Units} from "./checks/Units.sol";
import {console} from "forge-std/Script.sol";

/// @notice The base of scripts that deploy a consumer of a feed. Get its settings from `_feedConfig`, and pass them to
/// `_showFeed` and `_checkFeed` outside a broadcast.
abstract contract ConsumerScript is HelperConfig, DeployScript {
    function _showFeed(FeedConfig memory config, Network memory network) internal {
        _showPriceFeed("", config, network);
        _showSequencer(config, network);
    }

    function _checkFeed(FeedConfig memory config, Network memory network) internal {
        _checkFeedKind(address(config.feed), network);
        if (_pricesPayments()) _warn(FeedChecks.coinFeed(address(config.feed), network));
        _checkLimits("", config);
        _checkSequencer(config, network);
    }

    /// @param prefix What the feed's variables start with, or "".
    function _showPriceFeed(string memory prefix, FeedConfig memory config, Network memory network) internal {
        PriceScale memory scale = PriceChecks.scaleOf(address(config.feed));
        string memory origin = network.feed == address(0) ? "a new mock" : "the network table";

        _show("Feed", _addressText(address(config.feed), scale.description), string.concat(prefix, "FEED"), origin);
        _show("Maximum age", _durationText(config.maxAge), string.concat(prefix, "MAX_AGE"), "a mock has no heartbeat");
        _showBound("Prices above", string.concat(prefix, "MIN_ANSWER"), config.minAnswer, scale);
        _showBound("Prices below", string.concat(prefix, "MAX_ANSWER"), config.maxAnswer, scale);
    }

    function _showSequencer(FeedConfig memory config, Network memory network) internal {
        address sequencer = address(config.sequencerFeed);
        string memory uptime = _addressText(sequencer, Reads.text(sequencer, "description()"));
        _show("Sequencer", uptime, "SEQUENCER_FEED", network.known ? "the network table" : "an unknown chain");
        if (sequencer != address(0)) _show("Grace period", _durationText(config.gracePeriod), "GRACE_PERIOD", "");
    }

    function _checkFeedKind(address feed, Network memory network) internal {
        _warn(FeedChecks.priceFeed(feed));
        _warn(FeedChecks.mock("the feed", feed, network));
    }

    function _checkLimits(string memory prefix, FeedConfig memory config) internal {
        string memory maxAge = string.concat(prefix, "MAX_AGE");
        _warn(DurationChecks.maxAge(maxAge, config.maxAge));

        PriceScale memory scale = PriceChecks.scaleOf(address(config.feed));
        (uint256 floor, uint256 cap) = FeedBounds.read(address(config.feed));
        if (config.minAnswer != floor) {
            _warn(PriceChecks.minAnswer(string.concat(prefix, "MIN_ANSWER"), config.minAnswer, scale));
        }
        if (config.maxAnswer != cap) {
            _warn(PriceChecks.maxAnswer(string.concat(prefix, "MAX_ANSWER"), config.maxAnswer, scale));
        }
        _warn(FeedChecks.slowLeg(maxAge, address(config.feed), config.maxAge));
    }

    function _checkSequencer(FeedConfig memory config, Network memory network) internal {
        _warn(FeedChecks.sequencerFeed(address(config.sequencerFeed), network));
        _warn(FeedChecks.mock("the sequencer feed", address(config.sequencerFeed), network));
        _warn(DurationChecks.gracePeriod("GRACE_PERIOD", config.gracePeriod));
        _warn(_unusedGracePeriod(config));
    }

    /// @dev For a testnet without feeds.
    function _deployMock(Network memory network) internal returns (MockAggregator mock) {
        vm.broadcast();
        mock = new MockAggregator(8, 2000e8, string.concat(network.currency, " / USD"));
        console.log(
            "%s has no %s / USD feed, so it gets a mock at a made-up $2,000. Anyone can set a mock's price.",
            network.title,
            network.currency
        );
    }

    function _showBound(string memory label, string memory variable, uint256 bound, PriceScale memory scale)
        private
        view
    {
        if (bound == 0) _show(label, "no limit", variable, "the aggregator has none");
        else _show(label, Units.decimal(bound, scale.decimals), variable, "the aggregator's own");
    }
}
