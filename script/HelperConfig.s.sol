// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedConfig} from "../src/libraries/PriceConverter.sol";
import {FeedBounds} from "./FeedBounds.sol";
import {NetworkTable} from "./NetworkTable.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";
import {console} from "forge-std/Script.sol";

/// @notice Works out a feed's settings from `networks.json` and the environment. Inherit it in a deploy script.
abstract contract HelperConfig is NetworkTable {
    /// @dev A mock has no heartbeat: its answer is as old as the last `setMockPrice`.
    uint256 private constant MOCK_MAX_AGE = 1 days;
    uint256 private constant DEFAULT_GRACE_PERIOD = 1 hours;

    /// @notice The settings for the current chain. `feed` is zero only on a testnet without feeds, which gets a mock.
    function getFeedConfig() public view returns (FeedConfig memory config) {
        config = _feedConfig(getNetwork());
        string memory warning = _unusedGracePeriod(config);
        if (bytes(warning).length != 0) console.log("Warning: %s", warning);
    }

    /// @dev `getFeedConfig` without its warning, for a script that collects its own.
    function _feedConfig(Network memory network) internal view returns (FeedConfig memory) {
        if (_pricesPayments()) _requireStandardCoin(network);
        address feed = _contract("FEED", network.feed, network);

        if (feed == address(0)) {
            require(!_isSet("FEED"), "FEED is the zero address. Set it to a feed's proxy, or unset it.");
            _requireMockAllowed(network);
        }
        return _withLimits("", feed, network);
    }

    /// @dev A feed with the limits in the variables that start with `prefix`. All feeds share the sequencer's settings.
    function _withLimits(string memory prefix, address feed, Network memory network)
        internal
        view
        returns (FeedConfig memory config)
    {
        string memory maxAge = string.concat(prefix, "MAX_AGE");
        require(
            feed == address(0) || _isSet(maxAge),
            string.concat(
                "Set ",
                maxAge,
                " to the feed's heartbeat and a margin, in seconds. Chainlink lists heartbeats at https://docs.chain.link/data-feeds/price-feeds/addresses"
            )
        );

        config.feed = AggregatorV3Interface(feed);
        config.maxAge = _seconds(maxAge, MOCK_MAX_AGE);
        (config.minAnswer, config.maxAnswer) = _bounds(prefix, feed);
        config.sequencerFeed = AggregatorV3Interface(_contract("SEQUENCER_FEED", network.sequencerFeed, network));
        if (address(config.sequencerFeed) != address(0)) {
            config.gracePeriod = _seconds("GRACE_PERIOD", DEFAULT_GRACE_PERIOD);
        }
    }

    /// @return A warning, or "".
    function _unusedGracePeriod(FeedConfig memory config) internal view returns (string memory) {
        if (address(config.sequencerFeed) != address(0) || _seconds("GRACE_PERIOD", 0) == 0) return "";
        return "GRACE_PERIOD has no effect without a sequencer feed. On an L2, set SEQUENCER_FEED too.";
    }

    /// @dev Whether the contract to deploy converts `msg.value` to dollars, as FundMe does. Override it if not.
    function _pricesPayments() internal view virtual returns (bool) {
        return true;
    }

    function _bounds(string memory prefix, address feed) private view returns (uint256 minAnswer, uint256 maxAnswer) {
        (string memory low, string memory high) =
            (string.concat(prefix, "MIN_ANSWER"), string.concat(prefix, "MAX_ANSWER"));
        (minAnswer, maxAnswer) = FeedBounds.read(feed);
        if (_isSet(low)) minAnswer = _answer(low);
        if (_isSet(high)) maxAnswer = _answer(high);
        require(
            maxAnswer == 0 || maxAnswer > minAnswer,
            string.concat(
                string.concat(high, " (", vm.toString(maxAnswer), ") must be above "),
                string.concat(low, " (", vm.toString(minAnswer), ")."),
                " A bound that is not set is the aggregator's own, and 0 sets none."
            )
        );
    }

    /// @dev An address that must be zero or have code.
    function _contract(string memory name, address otherwise, Network memory network)
        internal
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

    function _requireStandardCoin(Network memory network) private pure {
        string memory remedy = " Deploy on another chain, or override _pricesPayments() if your contract takes none.";
        require(
            !network.noNativeCoin,
            string.concat(network.title, " has no native coin, so FundMe could take no payments.", remedy)
        );
        require(
            network.valueDecimals == 18,
            string.concat(
                network.title,
                " gives contracts its coin with ",
                vm.toString(network.valueDecimals),
                " decimals in place of 18, so FundMe would misprice payments.",
                remedy
            )
        );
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
        require(
            !network.hasDirectory,
            string.concat(
                network.title,
                " has Chainlink feeds, so it gets no mock. Set FEED and MAX_AGE: `feedwright feeds list` shows the feeds, and `feedwright deploy mock` makes a mock."
            )
        );
    }
}
