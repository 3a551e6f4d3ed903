// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {AmountChecks} from "./AmountChecks.sol";
import {Descriptions} from "./Descriptions.sol";
import {Reads} from "./Reads.sol";
import {Units} from "./Units.sol";

/// @notice A feed's unit.
/// @param answer Its price in that unit, or zero if it has none.
struct PriceScale {
    string description;
    uint256 decimals;
    uint256 answer;
}

/// @notice Warnings of prices and bounds that were probably typed in another unit. Each check returns a warning, or "".
/// @dev It mirrors `priceWarnings` and `boundWarnings` in ts-scripts/feeds/settings/amount-warnings.ts.
library PriceChecks {
    using Units for uint256;

    uint256 private constant HUGE_PRICE = 10_000_000;
    /// @dev For an upper bound on one of these coins in money. Their raw prices are higher still.
    uint256 private constant HUGE_BTC_ETH_CAP = 2_000_000_000;
    string private constant MAJOR_COINS = "btc,eth";
    /// @dev For any price or bound that is not in a major currency.
    uint256 private constant HUGE_CAP = 10_000_000_000;
    string private constant MAJOR_QUOTES = "usd,usdc,usdt,eur,gbp,chf,eth,btc";

    uint256 private constant MAX_CAP_RATIO = 1_000_000;
    uint256 private constant MAX_FLOOR_RATIO = 10_000_000;
    uint256 private constant MAX_PRICE_RATIO = 1_000;

    string private constant WHOLE_UNITS = " Write it as a plain price, not scaled by any decimals.";

    function scaleOf(address feed) internal returns (PriceScale memory scale) {
        scale.description = Reads.text(feed, "description()");
        (, uint256 decimals) = Reads.word(feed, "decimals()");
        if (decimals > type(uint8).max) return scale;
        scale.decimals = decimals;
        (, scale.answer) = Reads.latestAnswer(feed);
    }

    /// @notice For a submission or a new feed's lower bound, which is typed as a plain price.
    function price(string memory name, uint256 value, PriceScale memory scale) internal pure returns (string memory) {
        if (scale.answer == 0) return _implausible(name, value, scale, HUGE_PRICE);
        if (_isNear(value, scale)) return "";

        string memory stated = _stated(name, value, scale);
        uint256[4] memory scales = AmountChecks.likelyScales(scale.decimals);
        for (uint256 i; i < scales.length; ++i) {
            if (!_isNear(value.shiftDown(scales[i]), scale)) continue;
            return string.concat(stated, ".", AmountChecks.rawUnitsHint(value, scale.decimals, scales[i]));
        }
        return string.concat(stated, ".", WHOLE_UNITS);
    }

    /// @notice For a new feed's upper bound, which is typed as a plain price.
    function cap(string memory name, uint256 value, PriceScale memory scale) internal pure returns (string memory) {
        (string memory base, string memory quote) = Descriptions.pair(scale.description);
        bool isCoinInMoney = Descriptions.isOneOf(base, MAJOR_COINS) && !Descriptions.isOneOf(quote, MAJOR_COINS);
        return _implausible(name, value, scale, isCoinInMoney ? HUGE_BTC_ETH_CAP : HUGE_PRICE);
    }

    /// @notice For a consumer's lower bound, which is typed in the feed's raw units.
    function minAnswer(string memory name, uint256 low, PriceScale memory scale) internal pure returns (string memory) {
        // A bound of 1 is the usual way to ask only for a positive answer.
        if (low <= 1 || scale.answer == 0) return "";
        if (low >= scale.answer) return _boundWarning(name, low, scale, "refuses the price");
        return low.times(MAX_FLOOR_RATIO) < scale.answer ? _boundWarning(name, low, scale, "refuses nothing") : "";
    }

    /// @notice For a consumer's upper bound, which is typed in the feed's raw units.
    function maxAnswer(string memory name, uint256 high, PriceScale memory scale)
        internal
        pure
        returns (string memory)
    {
        if (high == 0 || scale.answer == 0) return "";
        if (high <= scale.answer) return _boundWarning(name, high, scale, "refuses the price");
        return high > scale.answer.times(MAX_CAP_RATIO) ? _boundWarning(name, high, scale, "refuses nothing") : "";
    }

    function _boundWarning(string memory name, uint256 bound, PriceScale memory scale, string memory effect)
        private
        pure
        returns (string memory text)
    {
        text = string.concat(_stated(name, bound, scale), ", so that bound ", effect, ".");
        if (_isNear(bound, scale)) return text;
        text = string.concat(text, " It is in raw units with ", scale.decimals.whole(), " decimals");

        uint256[4] memory scales = AmountChecks.likelyScales(0);
        for (uint256 i; i < scales.length; ++i) {
            uint256 meant = bound.rescale(scales[i], scale.decimals);
            if (!_isNear(meant, scale)) continue;
            return string.concat(text, ": for ", bound.decimal(scales[i]), ", write ", meant.whole(), ".");
        }
        return string.concat(text, ", in which the price is ", scale.answer.whole(), ".");
    }

    function _implausible(string memory name, uint256 value, PriceScale memory scale, uint256 limit)
        private
        pure
        returns (string memory text)
    {
        (, string memory quote) = Descriptions.pair(scale.description);
        if (!Descriptions.isOneOf(quote, MAJOR_QUOTES)) limit = HUGE_CAP;
        uint256 decimals = scale.decimals;
        // A feed without decimals has no other unit.
        if (decimals == 0 || value.shiftDown(decimals) < limit || Descriptions.isTotal(scale.description)) return "";

        text = string.concat(name, " is ", value.decimal(decimals), ", which is implausibly large.");
        uint256[4] memory scales = AmountChecks.likelyScales(decimals);
        for (uint256 i; i < scales.length; ++i) {
            uint256 meant = value.shiftDown(scales[i]);
            if (meant.times(10_000).shiftDown(decimals) == 0 || meant.shiftDown(decimals) >= limit) continue;
            return string.concat(text, AmountChecks.rawUnitsHint(value, decimals, scales[i]));
        }
        return string.concat(text, WHOLE_UNITS);
    }

    function _isNear(uint256 value, PriceScale memory scale) private pure returns (bool) {
        return value <= scale.answer.times(MAX_PRICE_RATIO) && value.times(MAX_PRICE_RATIO) >= scale.answer;
    }

    function _stated(string memory name, uint256 value, PriceScale memory scale) private pure returns (string memory) {
        string memory present = scale.answer.decimal(scale.decimals);
        return string.concat(name, " means ", value.decimal(scale.decimals), " and the feed's price is ", present);
    }
}
