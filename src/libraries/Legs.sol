// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedCalls} from "./FeedCalls.sol";
import {FeedConfig, PriceConverter} from "./PriceConverter.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";
import {IERC4626} from "@openzeppelin/contracts/interfaces/IERC4626.sol";
import {IERC20Metadata} from "@openzeppelin/contracts/token/ERC20/extensions/IERC20Metadata.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

/// @notice One factor of a composed price, and the limits within which it is trusted.
/// @param source A feed, or an ERC-4626 vault, whose answer is the assets that one share is worth, with 18 decimals.
/// @param divides Whether the price is divided by this leg, instead of multiplied.
/// @param maxAge The maximum age of a feed's answer, in seconds. A vault is read live, and takes zero.
/// @param minAnswer Answers at or below this are rejected, in the source's decimals at deployment.
/// @param maxAnswer Answers at or above this are rejected, in the same decimals. Zero sets no limit.
/// @param maxYearlyGrowthBps Each year `maxAnswer` rises by this many basis points of its first value, second by second.
struct Leg {
    address source;
    bool isVault;
    bool divides;
    uint32 maxAge;
    uint256 minAnswer;
    uint256 maxAnswer;
    uint32 maxYearlyGrowthBps;
}

/// @title Legs
/// @notice Checks and reads the legs of a `ComposedFeed`.
/// @dev A leg's `scale` is fixed at deployment. For a feed it is the decimals of the bounds. For a vault it is the power
/// of ten, in shares, that gives a rate with 18 decimals.
library Legs {
    uint8 internal constant RATE_DECIMALS = 18;
    uint256 private constant BPS_SECONDS = 10_000 * 365 days;

    error NotAVault(address vault);
    error VaultHasNoMaxAge(address vault);
    error GrowthNeedsMaxAnswer(address source);

    /// @notice Reverts on settings that can never give a price.
    function validate(Leg memory leg) internal view returns (uint8 scale) {
        if (leg.maxYearlyGrowthBps != 0 && leg.maxAnswer == 0) revert GrowthNeedsMaxAnswer(leg.source);
        FeedConfig memory config = _configOf(leg);
        if (!leg.isVault) {
            PriceConverter.validate(config);
            return PriceConverter.getDecimals(config.feed);
        }

        if (leg.maxAge != 0) revert VaultHasNoMaxAge(leg.source);
        (bool success, bytes memory asset) = leg.source.staticcall(abi.encodeCall(IERC4626.asset, ()));
        if (!success || asset.length != 32) revert NotAVault(leg.source);
        config.maxAge = 1;
        PriceConverter.validate(config);

        uint8 assetDecimals = abi.decode(asset, (IERC20Metadata)).decimals();
        uint8 maxDecimals = PriceConverter.getDecimals(config.feed) + RATE_DECIMALS;
        if (assetDecimals > maxDecimals) revert PriceConverter.UnsupportedDecimals(assetDecimals, maxDecimals);
        return maxDecimals - assetDecimals;
    }

    /// @notice The leg's answer, once it has passed the leg's checks.
    /// @param elapsed The seconds for which `maxAnswer` has grown.
    function read(Leg memory leg, uint8 scale, uint256 elapsed)
        internal
        view
        returns (uint256 answer, uint8 decimals, uint256 updatedAt)
    {
        FeedConfig memory config = _configOf(leg);
        if (leg.maxYearlyGrowthBps != 0) {
            config.maxAnswer += Math.mulDiv(leg.maxAnswer, leg.maxYearlyGrowthBps * elapsed, BPS_SECONDS);
        }
        if (leg.isVault) {
            int256 rate = SafeCast.toInt256(IERC4626(leg.source).convertToAssets(10 ** scale));
            return (PriceConverter.checkRound(config, 0, rate, block.timestamp, 0), RATE_DECIMALS, block.timestamp);
        }

        decimals = PriceConverter.getDecimals(config.feed);
        if (decimals != scale) PriceConverter.rescaleBounds(config, scale, decimals);
        (uint80 roundId, int256 reported,, uint256 time, uint80 answeredInRound) =
            FeedCalls.latestRoundData(config.feed);
        return (PriceConverter.checkRound(config, roundId, reported, time, answeredInRound), decimals, time);
    }

    /// @notice All of a leg but its bounds, in one word, since an immutable cannot be a struct.
    function pack(Leg memory leg, uint8 scale) internal pure returns (bytes32) {
        return
            bytes32(abi.encodePacked(leg.source, leg.maxAge, leg.maxYearlyGrowthBps, scale, leg.isVault, leg.divides));
    }

    // forge-lint: disable-start(unsafe-typecast)
    function unpack(bytes32 word, uint256 minAnswer, uint256 maxAnswer)
        internal
        pure
        returns (Leg memory leg, uint8 scale)
    {
        leg.source = address(bytes20(word));
        leg.maxAge = uint32(bytes4(word << 160));
        leg.maxYearlyGrowthBps = uint32(bytes4(word << 192));
        (scale, leg.isVault, leg.divides) = (uint8(word[28]), word[29] != 0, word[30] != 0);
        (leg.minAnswer, leg.maxAnswer) = (minAnswer, maxAnswer);
    }
    // forge-lint: disable-end(unsafe-typecast)

    function _configOf(Leg memory leg) private pure returns (FeedConfig memory config) {
        (config.feed, config.maxAge) = (AggregatorV3Interface(leg.source), leg.maxAge);
        (config.minAnswer, config.maxAnswer) = (leg.minAnswer, leg.maxAnswer);
    }
}
