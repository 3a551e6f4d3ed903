// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Namehash} from "../../src/libraries/Namehash.sol";
import {Test} from "forge-std/Test.sol";

contract NamehashTest is Test {
    bytes private constant PLAIN = "abcdefghijklmnopqrstuvwxyz0123456789$";

    function hash(string memory name) external pure returns (bytes32) {
        return Namehash.hash(name);
    }

    function test_publishedNodes() public pure {
        assertEq(Namehash.hash(""), bytes32(0));
        assertEq(Namehash.hash("eth-usd.data.eth"), 0xf599f4cd075a34b92169cf57271da65a7a936c35e3f31e854447fbb3e7eb736d);
    }

    function testFuzz_matchesFoundry(bytes memory label, uint256 depth) public pure {
        for (uint256 i; i < label.length; ++i) {
            label[i] = PLAIN[uint8(label[i]) % PLAIN.length];
        }
        string memory name = "eth";
        for (uint256 i; i < depth % 4; ++i) {
            name = string.concat(string(label), vm.toString(i), ".", name);
        }
        assertEq(Namehash.hash(name), vm.ensNamehash(name));
    }

    function test_eachCharacterWhereItIsAllowed() public pure {
        string[6] memory names = [string(PLAIN), "__a.eth", "-a-.eth", "a--b.eth", "abc--d.eth", "ab-c.eth"];
        for (uint256 i; i < names.length; ++i) {
            assertEq(Namehash.hash(names[i]), vm.ensNamehash(names[i]));
        }
    }

    function test_refusesEveryOtherByte() public {
        for (uint256 code; code < 256; ++code) {
            bytes1 char = bytes32(code)[31];
            bool allowed = char == "-" || char == ".";
            for (uint256 i; i < PLAIN.length; ++i) {
                allowed = allowed || char == PLAIN[i];
            }
            if (!allowed) _assertRefused(string(bytes.concat("a", char, "b.eth")), 1);
        }
    }

    function test_reportsWhereANameIsNotNormalized() public {
        _assertRefused("eth-usd.Data.eth", 8);
        _assertRefused(".eth", 0);
        _assertRefused(".", 1);
        _assertRefused("data..eth", 5);
        _assertRefused("data.eth.", 9);
        _assertRefused("xn--a.eth", 3);
        _assertRefused("_a_.eth", 2);
    }

    function _assertRefused(string memory name, uint256 position) private {
        vm.expectRevert(abi.encodeWithSelector(Namehash.NameNotNormalized.selector, name, position));
        this.hash(name);
    }
}
