// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {BatchReader} from "../../src/tools/BatchReader.sol";
import {Test} from "forge-std/Test.sol";

/// @dev The callees are a few opcodes each, so that what they cost is the same in every build.
contract BatchReaderTest is Test {
    /// @dev The precompile that returns its input.
    address private constant ECHO = address(4);
    address private constant REVERTS_WITH_INPUT = address(0xa1);
    address private constant BURNS_ALL_GAS = address(0xa2);
    address private constant TELLS_ITS_GAS = address(0xa3);
    address private constant WRITES = address(0xa4);
    address private constant SLOW_ECHO = address(0xa5);

    uint256 private constant MAX_CODE_SIZE = 24_576;
    uint256 private constant FULL_PACKED_SIZE = 3 + 128 * 33;

    function setUp() public {
        vm.etch(REVERTS_WITH_INPUT, hex"365f5f37365ffd");
        vm.etch(BURNS_ALL_GAS, hex"fe");
        vm.etch(TELLS_ITS_GAS, hex"5a5f5260205ff3");
        vm.etch(WRITES, hex"60015f55");
        // It hashes 64 kB again and again, until less than 32,768 gas is left.
        vm.etch(SLOW_ECHO, hex"5b61ffff5f20506180005a115f57365f5f37365ff3");
    }

    function read(bytes memory calls) public returns (bytes memory) {
        return address(new BatchReader(calls)).code;
    }

    function test_noCalls_returnOnlyTheZeroByte() public {
        assertEq(read(""), hex"00");
    }

    function test_words_loseTheirLeadingZerosOnly() public {
        bytes memory packed = bytes.concat(hex"00010080", hex"00", hex"0107", hex"03010000", hex"20", _ones(32));
        assertEq(read(_call(ECHO, abi.encode(0, 7, 0x010000, type(uint256).max))), packed);
    }

    function test_aPartOfAWord_isPaddedWithZeros_andNotWithAnEarlierReply() public {
        bytes memory calls = bytes.concat(_call(ECHO, _ones(32)), _call(ECHO, hex"00ab"));
        assertEq(read(calls), bytes.concat(hex"0001002020", _ones(32), hex"0100021fab", new bytes(30)));
    }

    /// forge-config: default.fuzz.runs = 64
    function testFuzz_anyReply_isPackedAsPlainSolidityWouldPackIt(bytes memory first, bytes memory second) public {
        bytes memory calls = bytes.concat(_call(REVERTS_WITH_INPUT, first), _call(ECHO, second));
        assertEq(read(calls), bytes.concat(hex"00", _packed(0, first), _packed(1, second)));
    }

    function test_aFailedCall_keepsItsReason_andAffectsNoOther() public {
        bytes memory calls = bytes.concat(
            _call(REVERTS_WITH_INPUT, abi.encode(9)),
            _call(BURNS_ALL_GAS, ""),
            _call(WRITES, ""),
            _call(makeAddr("no code"), hex"12345678"),
            _call(ECHO, abi.encode(5))
        );
        assertEq(read(calls), hex"00" hex"0000200109" hex"000000" hex"000000" hex"010000" hex"0100200105");
    }

    function test_eachCall_getsAMillionGas() public {
        bytes memory reply = _packed(1, abi.encode(1_000_000 - 2));
        assertEq(
            read(bytes.concat(_call(TELLS_ITS_GAS, ""), _call(TELLS_ITS_GAS, ""))), bytes.concat(hex"00", reply, reply)
        );
    }

    function test_aReplyOfMoreThan4096Bytes_isMarkedAndLeftOut() public {
        assertEq(read(_call(ECHO, new bytes(4096))), bytes.concat(hex"00011000", new bytes(128)));

        bytes memory long = new bytes(4097);
        bytes memory calls = bytes.concat(_call(ECHO, long), _call(REVERTS_WITH_INPUT, long), _call(ECHO, ""));
        assertEq(read(calls), hex"00" hex"020000" hex"020000" hex"010000");
    }

    function test_theBatchEnds_whenTheLongestReplyMightNotFit() public {
        bytes memory full = _call(ECHO, _ones(4096));
        // These leave room for 5 bytes and one full reply.
        bytes memory most = bytes.concat(full, full, full, full, _call(ECHO, _ones(104 * 32)));

        bytes memory result = read(bytes.concat(most, _call(ECHO, abi.encode(0xff)), full, _call(ECHO, "")));
        assertEq(result.length, MAX_CODE_SIZE);
        assertEq(result[MAX_CODE_SIZE - 1], bytes1(0xff));

        result = read(bytes.concat(most, _call(ECHO, abi.encode(0x100)), _call(ECHO, "")));
        assertEq(result.length, MAX_CODE_SIZE - FULL_PACKED_SIZE + 1);
    }

    function test_theBatchEnds_beforeGasRunsOut_andNoCallIsStarved() public {
        bytes memory costliest = _call(SLOW_ECHO, _ones(4096));
        bytes memory calls = bytes.concat(costliest, costliest, costliest);
        uint256 made;
        for (uint256 gas = 1_000_000; made < 3; gas += 250_000) {
            uint256 length = this.read{gas: gas}(calls).length;
            assertLe((length - 1) / FULL_PACKED_SIZE, made + 1);
            made = (length - 1) / FULL_PACKED_SIZE;
            assertEq(length, 1 + made * FULL_PACKED_SIZE);
            assertLt(gas, 8_000_000);
        }
    }

    function test_aCallIsMade_onlyWithGasForItselfItsPackingAndItsCode() public {
        uint256 needed = 1_000_000 + 500_000 + (1 + FULL_PACKED_SIZE) * 200;
        assertEq(this.read{gas: needed}(_call(ECHO, "")), hex"00");
        assertEq(this.read{gas: needed + 200_000}(_call(ECHO, "")), hex"00010000");
    }

    function _call(address target, bytes memory data) private pure returns (bytes memory) {
        return abi.encodePacked(target, uint16(data.length), data);
    }

    function _packed(uint8 outcome, bytes memory reply) private pure returns (bytes memory packed) {
        packed = abi.encodePacked(outcome, uint16(reply.length));
        bytes memory padded = bytes.concat(reply, new bytes(31));
        for (uint256 start; start < reply.length; start += 32) {
            bytes memory word;
            for (uint256 i = start; i < start + 32; ++i) {
                if (word.length != 0 || padded[i] != 0) word = bytes.concat(word, padded[i]);
            }
            packed = abi.encodePacked(packed, uint8(word.length), word);
        }
    }

    /// @param length A multiple of 32.
    function _ones(uint256 length) private pure returns (bytes memory) {
        uint256[] memory words = new uint256[](length / 32);
        for (uint256 i; i < words.length; ++i) {
            words[i] = type(uint256).max;
        }
        return abi.encodePacked(words);
    }
}
