// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedProxy} from "../../src/feeds/FeedProxy.sol";
import {RealFluxTest} from "../helpers/RealFluxTest.sol";
import {IReferenceFlux, Reference} from "../helpers/Reference.sol";
import {Vm} from "forge-std/Vm.sol";

/// @dev The same random calls go to FeedProxy and to Chainlink's AggregatorProxy, over the same real aggregators.
/// The calls that we refuse on purpose are left out here, and shown in the unit tests.
contract FeedProxyDifferentialTest is RealFluxTest {
    FeedProxy private ours;
    address private theirs;
    IReferenceFlux[3] private fluxes;
    uint256[3] private lastRounds;
    address[3] private people = [address(this), makeAddr("alice"), makeAddr("bob")];

    uint256 private handovers;
    uint256 private refusals;
    uint256 private timeouts;

    function setUp() public {
        vm.warp(START);
        for (uint256 i; i < fluxes.length; ++i) {
            fluxes[i] = _newFlux(8);
        }
        ours = new FeedProxy(address(fluxes[0]));
        theirs = address(Reference.aggregatorProxy(address(fluxes[0])));
    }

    /// forge-config: default.fuzz.runs = 64
    function testFuzz_agreesWithChainlink(uint256 seed) public {
        _run(seed, 40);
    }

    function test_aLongRunReachesEveryKindOfStep() public {
        _run(1, 300);
        assertGt(ours.phaseId(), 3, "upgrades");
        assertGt(handovers, 0, "handovers");
        assertGt(refusals, 0, "refusals");
        assertGt(timeouts, 0, "timeouts");
    }

    function test_hasEveryFunctionOfChainlinks() public {
        string memory artifact = vm.readFile("cache/reference/AggregatorProxy.json");
        uint256 functions;
        for (uint256 i; vm.keyExistsJson(artifact, _item(i, "")); ++i) {
            if (keccak256(bytes(vm.parseJsonString(artifact, _item(i, ".type")))) != keccak256("function")) continue;
            // None of them takes more than one argument.
            string memory input = _item(i, ".inputs[0].type");
            string memory signature = string.concat(
                vm.parseJsonString(artifact, _item(i, ".name")),
                "(",
                vm.keyExistsJson(artifact, input) ? vm.parseJsonString(artifact, input) : "",
                ")"
            );
            string memory selector = vm.replace(vm.toString(abi.encodeWithSignature(signature)), "0x", "");
            assertTrue(vm.contains(vm.toString(address(ours).code), selector), signature);
            ++functions;
        }
        assertEq(functions, 21);
    }

    function _item(uint256 index, string memory path) private pure returns (string memory) {
        return string.concat(".abi[", vm.toString(index), "]", path);
    }

    function _run(uint256 seed, uint256 steps) private {
        for (uint256 i; i < steps; ++i) {
            _compareViews(_random(seed, 2 * i));
            _step(_random(seed, 2 * i + 1));
        }
    }

    function _step(uint256 random) private {
        uint256 kind = random % 8;
        uint256 pick = (random >> 8) % 3;
        address caller = (random >> 16) % 4 == 0 ? people[(random >> 24) % 3] : ours.owner();
        address other = (random >> 32) % 5 == 0 ? address(0) : address(fluxes[pick]);

        if (kind < 2) {
            skip(1 minutes);
            // forge-lint: disable-next-line(unsafe-typecast)
            _answer(fluxes[pick], ++lastRounds[pick], int64(uint64(random >> 64)));
        } else if (kind == 2) {
            _submit(fluxes[pick], 0, ++lastRounds[pick], 1);
            skip(TIMEOUT + 1);
            ++timeouts;
        } else if (kind == 3) {
            _compareCall(caller, abi.encodeCall(ours.proposeAggregator, other));
        } else if (kind < 6) {
            address proposed = ours.proposedAggregator();
            address next = kind == 4 ? proposed : other;
            if (next == proposed && (next == address(0) || IReferenceFlux(next).latestRound() == 0)) return;
            _compareCall(caller, abi.encodeCall(ours.confirmAggregator, next));
        } else if (kind == 6) {
            address to = other == address(0) ? other : people[pick];
            if (to != caller) _compareCall(caller, abi.encodeCall(ours.transferOwnership, to));
        } else if (_compareCall(people[pick], abi.encodeCall(ours.acceptOwnership, ()))) {
            ++handovers;
        }
    }

    function _compareCall(address caller, bytes memory data) private returns (bool success) {
        vm.recordLogs();
        vm.prank(caller);
        (success,) = address(ours).call(data);
        Vm.Log[] memory ourLogs = vm.getRecordedLogs();
        vm.prank(caller);
        (bool theirSuccess,) = theirs.call(data);
        Vm.Log[] memory theirLogs = vm.getRecordedLogs();

        assertEq(success, theirSuccess, vm.toString(data));
        assertEq(ourLogs.length, theirLogs.length);
        for (uint256 i; i < ourLogs.length; ++i) {
            assertEq(ourLogs[i].topics, theirLogs[i].topics);
            assertEq(ourLogs[i].data, theirLogs[i].data);
        }
        if (!success) ++refusals;
    }

    function _compareViews(uint256 random) private view {
        string[12] memory plain = [
            "latestRoundData()",
            "latestAnswer()",
            "latestTimestamp()",
            "latestRound()",
            "proposedLatestRoundData()",
            "aggregator()",
            "proposedAggregator()",
            "phaseId()",
            "decimals()",
            "version()",
            "description()",
            "owner()"
        ];
        for (uint256 i; i < plain.length; ++i) {
            _compareView(abi.encodeWithSignature(plain[i]));
        }

        uint256 phase = random % (ours.phaseId() + 2);
        uint256 round = (random >> 16) % 8;
        _compareView(abi.encodeWithSignature("phaseAggregators(uint16)", phase));
        _compareView(abi.encodeWithSignature("proposedGetRoundData(uint80)", round));
        uint256 id = phase << 64 | round;
        uint256[4] memory ids = [id, id | 1 << 32, id | 1 << 80, random >> 176];
        for (uint256 i; i < ids.length; ++i) {
            _compareView(abi.encodeWithSignature("getAnswer(uint256)", ids[i]));
            _compareView(abi.encodeWithSignature("getTimestamp(uint256)", ids[i]));
            if (ids[i] <= type(uint80).max) _compareView(abi.encodeWithSignature("getRoundData(uint80)", ids[i]));
        }
    }

    function _compareView(bytes memory data) private view {
        (bool success, bytes memory reply) = address(ours).staticcall(data);
        (bool theirSuccess, bytes memory theirReply) = theirs.staticcall(data);
        assertEq(success, theirSuccess);
        // The proxies' own errors differ, and the aggregator's must pass through both.
        // forge-lint: disable-next-line(unsafe-typecast)
        bytes4 selector = bytes4(reply);
        if (
            success || selector != FeedProxy.UnknownPhase.selector
                && selector != FeedProxy.NoProposedAggregator.selector
        ) {
            assertEq(reply, theirReply);
        }
    }
}
