// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title IERC7726
/// @notice ERC-7726's common quote oracle, which Euler's price oracles also implement.
interface IERC7726 {
    error OracleUnsupportedPair(address base, address quote);
    error OracleUntrustedData(address base, address quote);

    /// @notice What `baseAmount` of `base` is worth in `quote`, rounded down. Each amount has its own asset's decimals.
    function getQuote(uint256 baseAmount, address base, address quote) external view returns (uint256 quoteAmount);
}
