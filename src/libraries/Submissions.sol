// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @dev One round's submissions in order of arrival, two to a slot. The caller keeps the count, so a later round can
/// overwrite them. That costs a quarter of what new slots would.
struct SubmissionList {
    int128[78] values;
}

/// @title Submissions
/// @notice Stores a round's submissions and finds their median.
library Submissions {
    /// @notice The median of the first `count` values and `newest`. For an even number of values it is the mean of the
    /// middle two, rounded toward zero.
    /// @dev Assembly, because Solidity reads a slot once for each of its two values and checks each index. The tests
    /// check that it matches a plain sort, and uses less than half of its gas.
    function medianWith(SubmissionList storage list, uint256 count, int128 newest)
        internal
        view
        returns (int128 median)
    {
        assembly ("memory-safe") {
            let first := mload(0x40)
            let last := add(first, shl(5, count))
            let slot := list.slot
            for { let to := first } lt(to, last) { to := add(to, 64) } {
                let pair := sload(slot)
                mstore(to, signextend(15, pair))
                mstore(add(to, 32), sar(128, pair))
                slot := add(slot, 1)
            }
            mstore(last, signextend(15, newest))

            // Hoare's selection: narrow [low, high] until the upper middle value is at `middle`.
            let middle := add(first, shl(5, shr(1, add(count, 1))))
            let high := last
            for { let low := first } lt(low, high) {} {
                let pivot := mload(middle)
                let i := low
                let j := high
                for {} iszero(gt(i, j)) {} {
                    for {} slt(mload(i), pivot) {} { i := add(i, 32) }
                    for {} slt(pivot, mload(j)) {} { j := sub(j, 32) }
                    if gt(i, j) { break }
                    let value := mload(i)
                    mstore(i, mload(j))
                    mstore(j, value)
                    i := add(i, 32)
                    j := sub(j, 32)
                }
                if lt(j, middle) { low := i }
                if lt(middle, i) { high := j }
            }
            median := mload(middle)

            // With an even number of values, the lower middle one is the greatest of those before it.
            if and(count, 1) {
                let lower := mload(first)
                for { let i := add(first, 32) } lt(i, middle) { i := add(i, 32) } {
                    if sgt(mload(i), lower) { lower := mload(i) }
                }
                median := sdiv(add(median, lower), 2)
            }
        }
    }
}
