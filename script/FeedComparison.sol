// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedProxy} from "../src/feeds/FeedProxy.sol";
import {FeedBounds} from "./FeedBounds.sol";
import {Warnings} from "./Warnings.sol";
import {Units} from "./checks/Units.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SignedMath} from "@openzeppelin/contracts/utils/math/SignedMath.sol";
import {console} from "forge-std/Script.sol";

/// @notice Compares a proxy's current aggregator with the proposed one.
/// @dev It mirrors ts-scripts/feeds/compare-feeds.ts. A test checks that both give the same results.
abstract contract FeedComparison is Warnings {
    /// @dev A feed's latest answer. `updatedAt` is zero if it has none.
    struct Reading {
        address feed;
        string description;
        bool hasDecimals;
        uint256 decimals;
        int256 answer;
        uint256 updatedAt;
        bool isCarriedOver;
    }

    uint256 private constant MAX_DIFFERENCE_PERCENT = 5;
    uint256 private constant MAX_PHASES_BACK = 8;
    /// @dev A fallback function that writes state uses up all the gas of a static call.
    uint256 private constant GAS_PER_CALL = 2_000_000;
    address private constant READER = address(1);

    /// @dev Prints both aggregators. Reverts on a problem that FORCE cannot override.
    /// @return objections The reasons not to upgrade, as sentences, or "".
    function _compareProposed(FeedProxy proxy, uint256 maxAge) internal returns (string memory objections) {
        Reading memory present = _read(address(proxy), address(proxy), "latestRoundData()");
        // Read it through the proxy, since an aggregator with access control may reject a direct call.
        Reading memory next = _read(proxy.proposedAggregator(), address(proxy), "proposedLatestRoundData()");
        require(next.hasDecimals, "There is no price feed at AGGREGATOR.");
        require(!present.hasDecimals || present.decimals == next.decimals, _decimalsObjection(present, next));

        present.feed = proxy.aggregator();
        if (present.updatedAt == 0) present = _lastServed(proxy, present);
        console.log("Present:  %s  %s", present.feed, _describe(present));
        console.log("New:      %s  %s", next.feed, _describe(next));

        return string.concat(
            _priceObjection(present, next),
            _answerObjection(next, maxAge),
            _pairObjection(present.description, next.description),
            _decimalsObjection(present, next)
        );
    }

    function _priceObjection(Reading memory present, Reading memory next) private returns (string memory) {
        if (!_hasPrice(present)) {
            _warn("there is no present price to compare with, so check the new one against the market.");
        }
        if (!_hasPrice(present) || !_hasPrice(next)) return "";

        uint256 decimals = Math.max(present.decimals, next.decimals);
        uint256 a = SignedMath.abs(present.answer) * 10 ** (decimals - present.decimals);
        uint256 b = SignedMath.abs(next.answer) * 10 ** (decimals - next.decimals);
        uint256 bps = Math.mulDiv(a > b ? a - b : b - a, 10_000, Math.min(a, b), Math.Rounding.Ceil);
        string memory found = string.concat(
            "The prices differ by ",
            Units.decimal(bps, 2),
            "%; the limit is ",
            vm.toString(MAX_DIFFERENCE_PERCENT),
            "%. "
        );
        if (bps > MAX_DIFFERENCE_PERCENT * 100) return found;
        console.log(found);
        return "";
    }

    function _answerObjection(Reading memory next, uint256 maxAge) private view returns (string memory) {
        if (next.updatedAt == 0) return "The new aggregator gives no answer yet. ";
        if (next.answer <= 0) return "The new answer is not above zero. ";
        if (next.updatedAt > block.timestamp) return "The new answer is dated after the chain's time. ";
        if (block.timestamp - next.updatedAt > maxAge) {
            return string.concat("The new answer is stale: MAX_AGE is ", vm.toString(maxAge), " seconds. ");
        }
        if (next.isCarriedOver) return "The new answer is only carried over from an earlier round. ";

        // A floor of 1 only requires a positive answer, and a cap of 1 marks a boolean feed.
        (uint256 floor, uint256 cap) = FeedBounds.read(next.feed);
        uint256 answer = SignedMath.abs(next.answer);
        bool isAtBound = (floor > 1 && answer <= floor) || (cap > 1 && answer >= cap);
        return isAtBound ? "The new answer is at its aggregator's floor or cap, so the market may be past it. " : "";
    }

    function _pairObjection(string memory was, string memory willBe) private returns (string memory) {
        if (bytes(was).length == 0 || _pairKey(was) == _pairKey(willBe)) return "";
        string memory found = string.concat("The feed reports ", was, ", and the new aggregator ", willBe, ". ");
        if (_namesPair(was) && _namesPair(willBe)) return found;
        _warn(vm.trim(found));
        return "";
    }

    function _decimalsObjection(Reading memory present, Reading memory next) private pure returns (string memory) {
        if (!present.hasDecimals || present.decimals == next.decimals) return "";
        return string.concat(
            "The new aggregator has ",
            vm.toString(next.decimals),
            " decimals, and the feed's consumers expect ",
            vm.toString(present.decimals),
            ". "
        );
    }

    /// @dev If the proxy returns no round, as when it is retired, its last aggregator shows what consumers expect.
    function _lastServed(FeedProxy proxy, Reading memory present) private returns (Reading memory) {
        uint16 phase = proxy.phaseId();
        for (uint16 back; back < phase && back < MAX_PHASES_BACK; ++back) {
            address aggregator = proxy.phaseAggregators(phase - back);
            if (aggregator != address(0)) return _read(aggregator, aggregator, "latestRoundData()");
        }
        return present;
    }

    function _read(address feed, address source, string memory getter) private returns (Reading memory reading) {
        reading.feed = feed;
        bytes memory reply = _tryCall(feed, "description()");
        if (reply.length >= 64) reading.description = abi.decode(reply, (string));
        reply = _tryCall(feed, "decimals()");
        if (reply.length < 32) return reading;
        (reading.hasDecimals, reading.decimals) = (true, abi.decode(reply, (uint8)));

        reply = _tryCall(source, getter);
        if (reply.length < 160) return reading;
        (uint256 roundId, int256 answer,, uint256 updatedAt, uint256 answeredInRound) =
            abi.decode(reply, (uint256, int256, uint256, uint256, uint256));
        (reading.answer, reading.updatedAt, reading.isCarriedOver) = (answer, updatedAt, answeredInRound < roundId);
    }

    /// @dev Calls as an externally owned account, since Chainlink's feeds can reject contracts. Returns "" on failure.
    function _tryCall(address target, string memory signature) private returns (bytes memory) {
        if (target.code.length == 0) return "";
        vm.prank(READER, READER);
        (bool success, bytes memory reply) = target.staticcall{gas: GAS_PER_CALL}(abi.encodeWithSignature(signature));
        return success ? reply : bytes("");
    }

    function _describe(Reading memory reading) private view returns (string memory) {
        if (reading.updatedAt == 0) return string.concat(reading.description, "  no answer");
        string memory age = reading.updatedAt > block.timestamp
            ? string.concat(vm.toString(reading.updatedAt - block.timestamp), " seconds ahead")
            : string.concat(vm.toString(block.timestamp - reading.updatedAt), " seconds old");
        string memory price = Units.decimal(SignedMath.abs(reading.answer), reading.decimals);
        return string.concat(reading.description, reading.answer < 0 ? "  -" : "  ", price, "  ", age);
    }

    function _hasPrice(Reading memory reading) private pure returns (bool) {
        return reading.updatedAt != 0 && reading.answer > 0;
    }

    /// @dev A hash of the name that ignores case, spaces and the choice of separator.
    function _pairKey(string memory text) private pure returns (bytes32) {
        text = vm.replace(vm.replace(vm.toLowercase(text), " ", ""), "_", "/");
        return keccak256(bytes(vm.replace(text, "-", "/")));
    }

    /// @dev A description names a pair only if it has exactly one slash or dash. A mock's file name does not.
    function _namesPair(string memory text) private pure returns (bool) {
        uint256 parts = vm.split(text, "/").length;
        return (parts > 1 ? parts : vm.split(text, "-").length) == 2;
    }
}
