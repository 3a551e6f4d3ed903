// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedConfig, PriceConverter} from "../libraries/PriceConverter.sol";
import {FeedReader} from "./FeedReader.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

/// @title PriceConsumer
/// @notice The smallest safe consumer of a feed.
contract PriceConsumer is FeedReader {
    constructor(FeedConfig memory config) FeedReader(config) {}

    /// @notice The latest answer, with `getDecimals()` decimals. It reverts if the answer cannot be trusted.
    function getLatestPrice() external view returns (int256) {
        return SafeCast.toInt256(PriceConverter.getAnswer(getFeedConfig()));
    }

    /// @notice The decimals of `getLatestPrice()`.
    function getDecimals() external view returns (uint8) {
        return PriceConverter.getDecimals(getPriceFeed());
    }

    /// @notice The feed's description, such as "ETH / USD".
    function getDescription() external view returns (string memory) {
        return getPriceFeed().description();
    }
}
