// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IERC7726} from "../interfaces/IERC7726.sol";
import {Fraction, Fractions} from "../libraries/Fractions.sol";
import {FeedConfig, PriceConverter} from "../libraries/PriceConverter.sol";
import {FeedReader} from "./FeedReader.sol";
import {IERC20Metadata} from "@openzeppelin/contracts/token/ERC20/extensions/IERC20Metadata.sol";

/// @title QuoteAdapter
/// @notice Lets a protocol that calls ERC-7726's `getQuote` read a checked feed, in either direction. It has no owner.
/// @dev Integration note: the contract cannot know that the feed prices `BASE` in `QUOTE`.
contract QuoteAdapter is IERC7726, FeedReader {
    using Fractions for Fraction;

    address private constant ETH = 0xEeeeeEeeeEeEeeEeEeEeeEEEeeeeEeeeeeeeEEeE;
    address private constant BTC = 0xbBbBBBBbbBBBbbbBbbBbbbbBBbBbbbbBbBbbBBbB;
    /// @dev A currency's address is its ISO 4217 number, such as 840 for USD.
    uint160 private constant MAX_CURRENCY = 999;

    /// @notice Euler's oracles each have one.
    // forge-lint: disable-next-line(screaming-snake-case-const)
    string public constant name = "Feedwright QuoteAdapter";

    address public immutable BASE;
    address public immutable QUOTE;
    uint8 public immutable BASE_DECIMALS;
    uint8 public immutable QUOTE_DECIMALS;

    error InvalidAsset(address asset);

    /// @param config The feed that prices `base` in `quote`, and its limits.
    /// @param base A token, or ERC-7726's address for ETH, BTC or a currency, which have 18 decimals. So is `quote`.
    constructor(FeedConfig memory config, address base, address quote) FeedReader(config) {
        if (base == quote) revert OracleUnsupportedPair(base, quote);

        (BASE, BASE_DECIMALS) = (base, _decimalsOf(base));
        (QUOTE, QUOTE_DECIMALS) = (quote, _decimalsOf(quote));
    }

    /// @inheritdoc IERC7726
    /// @dev The standard's error has no room for a cause. `getCheckedAnswer` gives it.
    function getQuote(uint256 baseAmount, address base, address quote) public view returns (uint256) {
        bool isForward = base == BASE && quote == QUOTE;
        if (!isForward && (base != QUOTE || quote != BASE)) revert OracleUnsupportedPair(base, quote);

        try this.getCheckedAnswer() returns (uint256 answer, uint8 decimals) {
            Fraction memory value = Fractions.one(isForward ? QUOTE_DECIMALS : BASE_DECIMALS);
            value.multiply(baseAmount, isForward ? BASE_DECIMALS : QUOTE_DECIMALS);
            if (isForward) value.multiply(answer, decimals);
            else value.divide(answer, decimals);
            return value.roundDown();
        } catch {
            revert OracleUntrustedData(base, quote);
        }
    }

    /// @notice Euler's two-sided form of `getQuote`. A feed has no spread, so the sides are equal.
    function getQuotes(uint256 baseAmount, address base, address quote)
        external
        view
        returns (uint256 bidAmount, uint256 askAmount)
    {
        bidAmount = askAmount = getQuote(baseAmount, base, quote);
    }

    /// @notice The feed's answer and its decimals. Reverts with the check that the answer fails.
    function getCheckedAnswer() external view returns (uint256 answer, uint8 decimals) {
        decimals = PriceConverter.getDecimals(getPriceFeed());
        answer = PriceConverter.getAnswer(_feedConfigIn(decimals));
    }

    /// @dev A mistyped token must not pass as an asset with 18 decimals.
    function _decimalsOf(address asset) private view returns (uint8 decimals) {
        if (asset == ETH || asset == BTC || (asset != address(0) && uint160(asset) <= MAX_CURRENCY)) return 18;

        (bool success, bytes memory reply) = asset.staticcall(abi.encodeCall(IERC20Metadata.decimals, ()));
        if (!success || reply.length != 32) revert InvalidAsset(asset);
        decimals = abi.decode(reply, (uint8));
        if (decimals > PriceConverter.MAX_DECIMALS) {
            revert PriceConverter.UnsupportedDecimals(decimals, PriceConverter.MAX_DECIMALS);
        }
    }
}
