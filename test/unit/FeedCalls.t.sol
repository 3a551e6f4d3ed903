// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {RoundData} from "../../src/interfaces/RoundData.sol";
import {FeedCalls} from "../../src/libraries/FeedCalls.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";
import {Test} from "forge-std/Test.sol";

contract AssemblyCalls {
    function round(AggregatorV3Interface feed) external view returns (uint80, int256, uint256, uint256, uint80) {
        return FeedCalls.latestRoundData(feed);
    }

    function decimals(AggregatorV3Interface feed) external view returns (uint8) {
        return FeedCalls.decimals(feed);
    }

    function tryRound(AggregatorV3Interface feed) external view returns (RoundData memory) {
        return FeedCalls.tryLatestRound(feed, 100_000);
    }

    function decimalsOr77(AggregatorV3Interface feed) external view returns (uint8) {
        return FeedCalls.decimalsOr(feed, 77);
    }
}

contract PlainCalls {
    function round(AggregatorV3Interface feed) external view returns (uint80, int256, uint256, uint256, uint80) {
        return feed.latestRoundData();
    }

    function decimals(AggregatorV3Interface feed) external view returns (uint8) {
        return feed.decimals();
    }
}

contract FeedCallsTest is Test {
    address private inAssembly = address(new AssemblyCalls());
    address private plain = address(new PlainCalls());
    address private feed = makeAddr("feed");

    function testFuzz_latestRoundData_matchesSolidity(
        uint80 id,
        int256 answer,
        uint256[2] memory times,
        uint80 answered
    ) public {
        vm.mockCall(feed, abi.encodeWithSignature("latestRoundData()"), abi.encode(id, answer, times, answered));
        assertTrue(_compare(PlainCalls.round.selector));
    }

    function testFuzz_anyReply_matchesSolidity(bytes memory reply, bool reverts) public {
        if (reverts) vm.mockCallRevert(feed, bytes(""), reply);
        else vm.mockCall(feed, bytes(""), reply);
        _compare(PlainCalls.round.selector);
        _compare(PlainCalls.decimals.selector);
    }

    function test_everyLengthOfReply() public {
        for (uint256 length; length <= 200; ++length) {
            bytes memory reply = new bytes(length);
            if (length >= 32) reply[31] = 0x01;
            vm.mockCall(feed, bytes(""), reply);
            assertEq(_compare(PlainCalls.round.selector), length >= 160);
            assertEq(_compare(PlainCalls.decimals.selector), length >= 32);
        }
    }

    function test_everyBitOfTheNarrowFields() public {
        for (uint256 bit; bit < 256; ++bit) {
            vm.mockCall(feed, bytes(""), abi.encode(2 ** bit, 1, 2, 3, 4));
            assertEq(_compare(PlainCalls.round.selector), bit < 80);
            assertEq(_compare(PlainCalls.decimals.selector), bit < 8);
            vm.mockCall(feed, bytes(""), abi.encode(0, 1, 2, 3, 2 ** bit));
            assertEq(_compare(PlainCalls.round.selector), bit < 80);
        }
    }

    function test_aRevertWithTheLengthOfAReply_isNotDecoded() public {
        vm.mockCallRevert(feed, bytes(""), abi.encode(1, 2, 3, 4, 5));
        assertFalse(_compare(PlainCalls.round.selector));
        assertFalse(_compare(PlainCalls.decimals.selector));
    }

    function test_eachCall_sendsItsSelectorAndNothingMore() public {
        // It returns its calldata's size, and as the second word that calldata.
        vm.etch(feed, hex"365f525f3560205260a05ff3");
        assertTrue(_compare(PlainCalls.round.selector));
        assertTrue(_compare(PlainCalls.decimals.selector));
    }

    function test_aFeedWithNoCodeReverts() public view {
        (bool success,) = inAssembly.staticcall(abi.encodeWithSelector(PlainCalls.round.selector, feed));
        assertFalse(success);
        (success,) = inAssembly.staticcall(abi.encodeWithSelector(PlainCalls.decimals.selector, feed));
        assertFalse(success);
    }

    function _compare(bytes4 selector) private view returns (bool) {
        (bool success, bytes memory reply) = inAssembly.staticcall(abi.encodeWithSelector(selector, feed));
        (bool plainSuccess, bytes memory plainReply) = plain.staticcall(abi.encodeWithSelector(selector, feed));
        assertEq(success, plainSuccess);
        assertEq(reply, plainReply);

        // The reads that never revert give the same, or else their fallback.
        bool isRound = selector == PlainCalls.round.selector;
        bytes4 lenient = isRound ? AssemblyCalls.tryRound.selector : AssemblyCalls.decimalsOr77.selector;
        (bool lenientSuccess, bytes memory lenientReply) = inAssembly.staticcall(abi.encodeWithSelector(lenient, feed));
        assertTrue(lenientSuccess);
        assertEq(lenientReply, success ? plainReply : isRound ? new bytes(160) : abi.encode(77));
        return success;
    }
}
