// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice A round, as `AggregatorV3Interface` returns it.
struct RoundData {
    uint80 roundId;
    int256 answer;
    uint256 startedAt;
    uint256 updatedAt;
    uint80 answeredInRound;
}
