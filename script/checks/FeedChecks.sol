// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {NetworkTable} from "../NetworkTable.sol";
import {Accounts} from "./Accounts.sol";
import {Descriptions} from "./Descriptions.sol";
import {Reads} from "./Reads.sol";
import {Units} from "./Units.sol";
import {StdConstants} from "forge-std/StdConstants.sol";
import {Vm} from "forge-std/Vm.sol";

/// @notice Warnings of a feed that is the wrong kind of contract for its role. Each function returns a warning, or "".
/// Use it outside a broadcast.
/// @dev It mirrors ts-scripts/feeds/settings/feed-warnings.ts.
library FeedChecks {
    Vm private constant VM = StdConstants.VM;
    uint256 private constant MAX_LAYERS = 8;
    uint256 private constant MAX_NESTING = 3;

    /// @notice For the feed of a new consumer.
    function priceFeed(address feed) internal returns (string memory) {
        string memory description = Reads.text(feed, "description()");
        if (Descriptions.isUptime(description)) {
            string memory reports = string.concat("reports a sequencer's status (", description, ")");
            return _warning("the feed", feed, reports, ", and no price. It belongs in SEQUENCER_FEED.");
        }
        if (!Accounts.isFeed(feed) && Accounts.isToken(feed)) {
            return _warning("the feed", feed, "is a token", ", and gives no price. Give the proxy of its price feed.");
        }
        bool isAggregator =
            Reads.has(feed, "minSubmissionValue()") || Accounts.namesSelector(feed, "latestConfigDetails()");
        if (!isAggregator) return "";
        return
            _warning(
                "the feed", feed, "is an aggregator", ", which stops updating when it is replaced. Give its proxy."
            );
    }

    /// @notice For a feed that must price the chain's coin in USD. A description without a pair passes.
    function coinFeed(address feed, NetworkTable.Network memory network) internal returns (string memory) {
        string memory description = Reads.text(feed, "description()");
        (string memory base, string memory quote) = Descriptions.pair(description);
        bool isCoin = !network.known || Descriptions.isOneOf(base, _tickersOf(VM.toLowercase(network.currency)));
        bool isPair = bytes(base).length == 0 || (isCoin && Descriptions.isOneOf(quote, "usd"));
        if (isPair && !Descriptions.isExchangeRate(description)) return "";
        string memory coin = network.known ? network.currency : "the chain's coin";
        return string.concat("the feed reports ", description, ", and payments need the price of ", coin, " in USD.");
    }

    /// @notice For a feed that must price a token in USD. A description without a pair passes.
    function tokenFeed(address feed, address token, NetworkTable.Network memory network)
        internal
        returns (string memory)
    {
        (string memory description, string memory symbol) =
            (Reads.text(feed, "description()"), Reads.text(token, "symbol()"));
        (string memory base, string memory quote) = Descriptions.pair(description);
        bool isPair = bytes(base).length == 0
            || (Descriptions.isOneOf(base, _tokenTickers(symbol, network)) && Descriptions.isOneOf(quote, "usd"));
        if (isPair && !Descriptions.isExchangeRate(description)) return "";
        if (bytes(symbol).length == 0) symbol = VM.toString(token);
        return string.concat("the feed reports ", description, ", and payments need the price of ", symbol, " in USD.");
    }

    /// @param what Such as "the feed".
    /// @dev Ours and Chainlink's MockV3Aggregator both have `updateAnswer`. An unknown chain counts as a mainnet.
    function mock(string memory what, address feed, NetworkTable.Network memory network)
        internal
        returns (string memory)
    {
        if (network.known && !network.mainnet) return "";
        address origin = _mockBehind(feed, 0);
        if (origin == address(0)) return "";
        return string.concat(
            what,
            " gets its answers from a mock, ",
            VM.toString(origin),
            ", which anyone can set, and ",
            network.title,
            " is no known testnet. Use a real feed."
        );
    }

    /// @dev An uptime feed answers 0 or 1. Any other answer would read as an outage that never ends.
    function sequencerFeed(address feed, NetworkTable.Network memory network) internal returns (string memory) {
        if (feed == address(0)) return "";
        (bool answers, uint256 answer) = Reads.latestAnswer(feed);
        if (answers && answer <= 1) return "";

        string memory kind = answers ? Accounts.describePassive(feed) : "";
        string memory advice = network.sequencerFeed == address(0) || network.sequencerFeed == feed
            ? "Give an uptime feed, or leave it out."
            : string.concat("This chain's uptime feed is ", VM.toString(network.sequencerFeed), ".");
        return _warning(
            "the sequencer feed",
            feed,
            bytes(kind).length == 0 ? "gives no status" : string.concat("is ", kind),
            string.concat(", so every price would be refused. ", advice)
        );
    }

    /// @notice For a consumer's maximum age. A composed price is as old as its oldest leg.
    /// @param name The variable that holds it.
    function slowLeg(string memory name, address feed, uint256 maxAge) internal returns (string memory) {
        uint256[7][] memory legs = _legsOf(_originOf(feed));
        uint256 longest;
        for (uint256 i; i < legs.length; ++i) {
            if (legs[i][3] > longest) longest = legs[i][3];
        }
        if (maxAge >= longest) return "";
        return string.concat(
            string.concat(name, " is ", Units.duration(maxAge), ", and a leg of the composed feed may be "),
            Units.duration(longest),
            " old, so sound prices would be refused. Write at least ",
            Units.whole(longest),
            "."
        );
    }

    /// @dev The first mock that a feed gets answers from, or zero.
    function _mockBehind(address feed, uint256 depth) private returns (address found) {
        address origin = _originOf(feed);
        if (Accounts.namesSelector(origin, "updateAnswer(int256)")) return origin;
        if (depth == MAX_NESTING) return address(0);
        uint256[7][] memory legs = _legsOf(origin);
        for (uint256 i; i < legs.length && found == address(0); ++i) {
            found = _mockBehind(address(uint160(legs[i][0])), depth + 1);
        }
    }

    /// @dev A ComposedFeed's legs, each as the seven words of a `Leg`, since no words can fail to decode.
    function _legsOf(address feed) private returns (uint256[7][] memory legs) {
        bytes memory reply = Reads.reply(feed, abi.encodeWithSignature("getLegs()"));
        if (reply.length < 96) return legs;
        (uint256 offset,, uint256 count) = abi.decode(reply, (uint256, uint256, uint256));
        if (offset == 64 && count <= 3 && reply.length >= 96 + count * 7 * 32) {
            legs = abi.decode(reply, (uint256[7][]));
        }
    }

    /// @dev The contract at the end of a feed's proxies and guards. A `FeedConfig` starts with its feed.
    function _originOf(address feed) private returns (address origin) {
        origin = feed;
        for (uint256 layer; layer < MAX_LAYERS; ++layer) {
            (, uint256 next) = Reads.word(origin, "aggregator()");
            if (next == 0) (, next) = Reads.word(origin, "getFeedConfig()");
            if (next == 0) break;
            // forge-lint: disable-next-line(unsafe-typecast)
            origin = address(uint160(next));
        }
    }

    /// @dev A coin's feeds can use another ticker. Polygon's is still MATIC / USD.
    function _tickersOf(string memory coin) private pure returns (string memory) {
        if (Descriptions.isOneOf(coin, "rbtc,trbtc")) return string.concat(coin, ",btc");
        return Descriptions.isOneOf(coin, "pol") ? "pol,matic" : coin;
    }

    /// @dev A bridge adds ".e" to a symbol, and a wrapper of ether or of the chain's coin a "W". `Reads.text` gives the
    /// sign in Tether's symbol as "???".
    function _tokenTickers(string memory symbol, NetworkTable.Network memory network)
        private
        pure
        returns (string memory)
    {
        string memory ticker = VM.replace(VM.replace(VM.toLowercase(symbol), "???", "t"), ".e", "");
        string memory coin = VM.toLowercase(network.currency);
        if (Descriptions.isOneOf(ticker, "weth")) return "weth,eth";
        if (Descriptions.isOneOf(ticker, string.concat("w", coin))) {
            return string.concat(ticker, ",", _tickersOf(coin));
        }
        return ticker;
    }

    function _warning(string memory what, address feed, string memory fact, string memory rest)
        private
        pure
        returns (string memory)
    {
        return string.concat(what, " ", VM.toString(feed), " ", fact, rest);
    }
}
