// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {AggregatorV2V3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV2V3Interface.sol";
import {SignedMath} from "@openzeppelin/contracts/utils/math/SignedMath.sol";

/// @notice Checks nothing, and takes the feed's decimals to be what it was told at deployment.
contract NaiveConsumer {
    AggregatorV2V3Interface private immutable FEED;
    uint8 private immutable DECIMALS;

    constructor(address feed, uint8 decimals) {
        (FEED, DECIMALS) = (AggregatorV2V3Interface(feed), decimals);
    }

    function price() external view returns (uint256) {
        return SignedMath.abs(FEED.latestAnswer()) * 1e18 / 10 ** DECIMALS;
    }

    /// @notice Hides a failed read behind a default.
    function priceOrZero() external view returns (uint256) {
        try this.price() returns (uint256 value) {
            return value;
        } catch {
            return 0;
        }
    }
}
