// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {RoundData} from "../interfaces/RoundData.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";

/// @title FeedCalls
/// @notice The feed calls that every price read makes. They do not check the price: use `PriceConverter`.
/// @dev `latestRoundData` and `decimals` behave like the plain Solidity calls: a revert bubbles up, and a short or
/// out-of-range reply reverts with no data. They are in assembly because the compiler's decoder costs about 200 gas
/// more per call. The other two never revert, even on a malformed reply, which `try` does not catch.
library FeedCalls {
    function latestRoundData(AggregatorV3Interface feed)
        internal
        view
        returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound)
    {
        bytes4 selector = AggregatorV3Interface.latestRoundData.selector;
        assembly ("memory-safe") {
            let reply := mload(0x40)
            mstore(0, selector)
            if iszero(staticcall(gas(), feed, 0, 4, reply, 160)) {
                returndatacopy(reply, 0, returndatasize())
                revert(reply, returndatasize())
            }
            roundId := mload(reply)
            answer := mload(add(reply, 32))
            startedAt := mload(add(reply, 64))
            updatedAt := mload(add(reply, 96))
            answeredInRound := mload(add(reply, 128))
            if or(lt(returndatasize(), 160), shr(80, or(roundId, answeredInRound))) { revert(0, 0) }
        }
    }

    function decimals(AggregatorV3Interface feed) internal view returns (uint8 result) {
        bytes4 selector = AggregatorV3Interface.decimals.selector;
        assembly ("memory-safe") {
            mstore(0, selector)
            if iszero(staticcall(gas(), feed, 0, 4, 0, 32)) {
                let reply := mload(0x40)
                returndatacopy(reply, 0, returndatasize())
                revert(reply, returndatasize())
            }
            result := mload(0)
            if or(lt(returndatasize(), 32), shr(8, result)) { revert(0, 0) }
        }
    }

    /// @notice The latest round, or all zeros if `latestRoundData` reverts within `gasLimit`.
    function tryLatestRound(AggregatorV3Interface feed, uint256 gasLimit)
        internal
        view
        returns (RoundData memory round)
    {
        bytes4 selector = AggregatorV3Interface.latestRoundData.selector;
        bool isValid;
        assembly ("memory-safe") {
            mstore(0, selector)
            isValid := staticcall(gasLimit, feed, 0, 4, round, 160)
            if or(lt(returndatasize(), 160), shr(80, or(mload(round), mload(add(round, 128))))) { isValid := 0 }
        }
        if (!isValid) delete round;
    }

    /// @notice The feed's decimals, or `fallbackValue` if `decimals` reverts.
    function decimalsOr(AggregatorV3Interface feed, uint8 fallbackValue) internal view returns (uint8 result) {
        bytes4 selector = AggregatorV3Interface.decimals.selector;
        assembly ("memory-safe") {
            mstore(0, selector)
            let success := staticcall(gas(), feed, 0, 4, 0, 32)
            result := mload(0)
            if or(iszero(success), or(lt(returndatasize(), 32), shr(8, result))) { result := fallbackValue }
        }
    }
}
