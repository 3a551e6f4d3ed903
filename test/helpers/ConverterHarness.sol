// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";

/// @notice Makes the library's functions external, so that a test can expect their reverts.
contract ConverterHarness {
    function validate(FeedConfig memory config) external view {
        PriceConverter.validate(config);
    }

    function getPrice(FeedConfig memory config) external view returns (uint256) {
        return PriceConverter.getPrice(config);
    }

    function getConversionRate(uint256 ethAmount, FeedConfig memory config) external view returns (uint256) {
        return PriceConverter.getConversionRate(ethAmount, config);
    }

    function toEthUp(uint256 usdAmount, FeedConfig memory config) external view returns (uint256) {
        return PriceConverter.toEthUp(usdAmount, config);
    }

    function toEthDown(uint256 usdAmount, FeedConfig memory config) external view returns (uint256) {
        return PriceConverter.toEthDown(usdAmount, config);
    }

    function getCrossRate(FeedConfig memory base, FeedConfig memory quote) external view returns (uint256) {
        return PriceConverter.getCrossRate(base, quote);
    }
}
