// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title BatchReader
/// @notice Makes many reads in one `eth_call`. It is never deployed: its constructor returns the replies as its "code".
/// @dev Multicall3 is not enough: a chain may lack it, one callee can use up all the gas, and without a deployment it
/// exceeds the code size limit at a few dozen feeds. Here each call has its own gas limit and replies are packed. The
/// batch ends early when space or gas runs out, and the caller continues from there.
///
/// A call is `address(20) size(2) data`. The result is a zero byte, since code may not start with 0xEF, and then
/// `outcome(1) size(2) words` for each call made. A word is `length(1) bytes`, without its leading zeros.
contract BatchReader {
    uint256 private constant MAX_CODE_SIZE = 24_576;
    uint256 private constant GAS_PER_CODE_BYTE = 200;
    uint256 private constant MAX_REPLY_SIZE = 4096;
    uint256 private constant MAX_PACKED_REPLY_SIZE = 3 + MAX_REPLY_SIZE + MAX_REPLY_SIZE / 32;
    uint256 private constant GAS_PER_CALL = 1_000_000;
    uint256 private constant GAS_TO_PACK_A_REPLY = 500_000;

    /// @dev The outcomes are 0 for a revert, 1 for success, and this.
    uint256 private constant REPLY_TOO_LONG = 2;

    constructor(bytes memory calls) {
        bytes memory result = new bytes(MAX_CODE_SIZE + 32);
        uint256 size = 1;

        for (uint256 offset; offset < calls.length;) {
            uint256 worstSize = size + MAX_PACKED_REPLY_SIZE;
            uint256 worstGas = GAS_PER_CALL + GAS_TO_PACK_A_REPLY + worstSize * GAS_PER_CODE_BYTE;
            if (worstSize > MAX_CODE_SIZE || gasleft() < worstGas) break;
            (offset, size) = _callAndPack(calls, offset, result, size);
        }

        // Solidity has no other way for a constructor to return data.
        assembly ("memory-safe") {
            return(add(result, 32), size)
        }
    }

    /// @dev Assembly, because Solidity would copy a reply of any length into memory before its size could be checked.
    function _callAndPack(bytes memory calls, uint256 offset, bytes memory result, uint256 size)
        private
        view
        returns (uint256 nextOffset, uint256 nextSize)
    {
        assembly ("memory-safe") {
            let input := add(add(calls, 32), offset)
            let inputSize := shr(240, mload(add(input, 20)))
            nextOffset := add(offset, add(22, inputSize))

            let outcome := staticcall(GAS_PER_CALL, shr(96, mload(input)), add(input, 22), inputSize, 0, 0)
            let replySize := returndatasize()
            if gt(replySize, MAX_REPLY_SIZE) {
                outcome := REPLY_TOO_LONG
                replySize := 0
            }
            let reply := mload(0x40)
            mstore(add(reply, replySize), 0)
            returndatacopy(reply, 0, replySize)

            let out := add(add(result, 32), size)
            mstore(out, or(shl(248, outcome), shl(232, replySize)))
            out := add(out, 3)
            for { let end := add(reply, replySize) } lt(reply, end) { reply := add(reply, 32) } {
                let word := mload(reply)
                let length := 0
                for {} shr(mul(8, length), word) {} { length := add(length, 1) }
                mstore8(out, length)
                mstore(add(out, 1), shl(mul(8, sub(32, length)), word))
                out := add(out, add(1, length))
            }
            nextSize := sub(out, add(result, 32))
        }
    }
}
