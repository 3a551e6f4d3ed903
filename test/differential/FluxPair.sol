// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxAggregator} from "../../src/feeds/FluxAggregator.sol";
import {RecordingValidator} from "../helpers/RecordingValidator.sol";
import {ILink, Reference} from "../helpers/Reference.sol";
import {Test, Vm} from "forge-std/Test.sol";

/// @notice Our FluxAggregator and Chainlink's own bytecode, side by side. Every call goes to both.
abstract contract FluxPair is Test {
    int256 internal constant MIN_VALUE = type(int128).min + 1;
    int256 internal constant MAX_VALUE = type(int128).max - 1;
    /// @dev The accounts take every role in turn: oracle, admin, requester, owner and stranger.
    uint256 internal constant ACCOUNTS = 7;

    FluxAggregator public ours;
    FluxAggregator public theirs;
    ILink public link;
    RecordingValidator internal validator = new RecordingValidator();

    /// @param model Chainlink's as it is, or with the edits of `flux-differences.mjs`.
    constructor(string memory model) {
        link = ILink(Reference.linkToken());
        link.grantMintRole(address(this));
        link.mint(address(this), 1e24);

        vm.recordLogs();
        ours = new FluxAggregator(address(link), 3, 600, address(validator), MIN_VALUE, MAX_VALUE, 8, "ETH / USD");
        bytes32 ourEvents = _eventsOf(address(ours));
        theirs = FluxAggregator(
            Reference.deploy(model, abi.encode(link, 3, 600, validator, MIN_VALUE, MAX_VALUE, 8, "ETH / USD"))
        );
        assertEq(ourEvents, _eventsOf(address(theirs)), "the constructors' events");
    }

    /// @notice Compares every view: for each account, for the rounds near the present one, and for two earlier ones.
    function assertSameViews(uint32 currentRound, uint256 seed) public {
        string[18] memory getters = [
            "latestRoundData()",
            "latestAnswer()",
            "latestTimestamp()",
            "latestRound()",
            "availableFunds()",
            "allocatedFunds()",
            "oracleCount()",
            "getOracles()",
            "paymentAmount()",
            "minSubmissionCount()",
            "maxSubmissionCount()",
            "restartDelay()",
            "timeout()",
            "validator()",
            "owner()",
            "linkToken()",
            "description()",
            "version()"
        ];
        for (uint256 i; i < getters.length; ++i) {
            _assertSameView(abi.encodeWithSignature(getters[i]));
        }
        _assertSameView(abi.encodeCall(ours.decimals, ()));
        _assertSameView(abi.encodeCall(ours.minSubmissionValue, ()));
        _assertSameView(abi.encodeCall(ours.maxSubmissionValue, ()));

        for (uint256 i; i < ACCOUNTS; ++i) {
            _assertSameView(abi.encodeCall(ours.withdrawablePayment, (_account(i))));
            _assertSameView(abi.encodeCall(ours.getAdmin, (_account(i))));
        }
        _assertSameRound(0);
        _assertSameRound(seed % (currentRound + 1));
        for (uint256 round = currentRound < 2 ? 1 : currentRound - 1; round <= currentRound + 2; ++round) {
            _assertSameRound(round);
        }
        _assertSameView(abi.encodeWithSignature("getRoundData(uint80)", 2 ** 32 + currentRound));
        _assertSameView(abi.encodeWithSignature("getAnswer(uint256)", 2 ** 32 + currentRound));

        assertEq(link.balanceOf(address(ours)), link.balanceOf(address(theirs)), "tokens held");
        assertEq(validator.digestOf(address(ours)), validator.digestOf(address(theirs)), "the validator's calls");
    }

    /// @dev Sends one call to both, and expects the same outcome, result and events.
    /// @return success Whether it succeeded.
    /// @return ourReply Our result, or our error.
    function _callBoth(address caller, bytes memory data) internal returns (bool success, bytes memory ourReply) {
        vm.recordLogs();
        vm.prank(caller, caller);
        (bool theirSuccess, bytes memory theirReply) = address(theirs).call(data);
        bytes32 theirEvents = _eventsOf(address(theirs));

        vm.prank(caller, caller);
        (success, ourReply) = address(ours).call(data);
        bytes32 ourEvents = _eventsOf(address(ours));

        assertEq(success, theirSuccess, "one reverted");
        if (!success) return (success, ourReply);
        assertEq(ourReply, theirReply, "results");
        assertEq(ourEvents, theirEvents, "events");
    }

    /// @dev A digest of the events that `emitter` has sent since the last call.
    function _eventsOf(address emitter) internal returns (bytes32 digest) {
        Vm.Log[] memory logs = vm.getRecordedLogs();
        for (uint256 i; i < logs.length; ++i) {
            if (logs[i].emitter == emitter) digest = keccak256(abi.encode(digest, logs[i].topics, logs[i].data));
        }
    }

    function _account(uint256 seed) internal pure returns (address) {
        // forge-lint: disable-next-line(unsafe-typecast)
        return address(uint160(0xA000 + seed % ACCOUNTS));
    }

    function _assertSameRound(uint256 round) private {
        _assertSameView(abi.encodeWithSignature("getRoundData(uint80)", round));
        _assertSameView(abi.encodeWithSignature("getAnswer(uint256)", round));
        _assertSameView(abi.encodeWithSignature("getTimestamp(uint256)", round));

        vm.startPrank(tx.origin);
        for (uint256 i; i < ACCOUNTS; ++i) {
            assertTrue(_assertSameView(abi.encodeWithSignature("oracleRoundState(address,uint32)", _account(i), round)));
        }
        vm.stopPrank();
    }

    function _assertSameView(bytes memory data) private view returns (bool success) {
        (bool theirSuccess, bytes memory theirReply) = address(theirs).staticcall(data);
        bytes memory ourReply;
        (success, ourReply) = address(ours).staticcall(data);
        // The one view that reverts here does so with the same string.
        if (success != theirSuccess || keccak256(ourReply) != keccak256(theirReply)) {
            assertEq(ourReply, theirReply, vm.toString(data));
        }
    }
}
