// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IPhaseRecords, PhaseRecord} from "../interfaces/IPhaseRecords.sol";
import {RoundData} from "../interfaces/RoundData.sol";
import {FeedCalls} from "../libraries/FeedCalls.sol";
import {Owned} from "./Owned.sol";
import {AggregatorV2V3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV2V3Interface.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @title FeedProxy
/// @notice A feed's permanent address, which its owner can point at another aggregator. It has the ABI of Chainlink's
/// AggregatorProxy.
/// @dev Each aggregator serves one phase, counted from 1. A round id is the phase (16 bits) followed by the
/// aggregator's own id (64 bits), so ids increase across an upgrade and old rounds stay readable. The proxy does not
/// check prices. An aggregator can also answer before and after its phase, so each upgrade records which rounds the
/// proxy served.
contract FeedProxy is AggregatorV2V3Interface, IPhaseRecords, Owned {
    /// @dev Both fields share a slot, so a read loads only one.
    struct Phase {
        AggregatorV2V3Interface aggregator;
        uint16 id;
    }

    /// @dev An aggregator that uses up all its gas must not be able to block an upgrade.
    uint256 private constant LAST_READ_GAS = 500_000;

    // forge-lint: disable-next-line(screaming-snake-case-const)
    string public constant typeAndVersion = "Feedwright FeedProxy 2.0.0";

    uint8 private immutable DECIMALS;

    Phase private _phase;
    mapping(uint16 phaseId => PhaseRecord) private _records;
    /// @dev A copy of the last round of each ended phase, since its aggregator can still change the original.
    mapping(uint256 roundId => RoundData) private _lastRounds;

    /// @notice The aggregator that `confirmAggregator` would move to, or the zero address.
    address public proposedAggregator;
    /// @notice The aggregator of a phase, or the zero address for a phase that has not begun.
    mapping(uint16 phaseId => address) public phaseAggregators;

    event AggregatorProposed(address indexed current, address indexed proposed);
    event AggregatorConfirmed(address indexed previous, address indexed latest);

    error FeedHasNoCode(address feed);
    error DecimalsMismatch(address feed, uint8 decimals, uint8 expected);
    error NoProposedAggregator();
    error NotProposedAggregator(address aggregator, address proposed);
    error AggregatorHasNoAnswer(address aggregator);
    error UnknownPhase(uint16 phaseId, uint16 currentPhaseId);

    /// @param first The aggregator of phase 1, which fixes the feed's decimals. It need not have an answer yet.
    constructor(address first) {
        DECIMALS = _decimalsOf(first);
        _beginPhase(first);
    }

    /// @notice Proposes the next aggregator, without changing what consumers read. The zero address cancels a proposal.
    function proposeAggregator(address next) external onlyOwner {
        if (next != address(0)) _checkDecimals(next);

        proposedAggregator = next;

        emit AggregatorProposed(address(_phase.aggregator), next);
    }

    /// @notice Moves the feed to the proposed aggregator, which must have an answer.
    function confirmAggregator(address next) external onlyOwner {
        address proposed = address(_proposed());
        if (next != proposed) revert NotProposedAggregator(next, proposed);
        _checkDecimals(next);

        address previous = address(_phase.aggregator);
        delete proposedAggregator;
        _recordLastRound();
        _beginPhase(next);

        emit AggregatorConfirmed(previous, next);

        // This runs after the switch, so it also rejects an aggregator that only forwards to this proxy.
        _recordFirstRound();
    }

    function latestRoundData()
        external
        view
        returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound)
    {
        (AggregatorV2V3Interface current, uint80 prefix) = (_phase.aggregator, uint80(_phase.id) << 64);
        (roundId, answer, startedAt, updatedAt, answeredInRound) = FeedCalls.latestRoundData(current);
        // `_withPhase` is inlined to save gas on every price read.
        roundId = prefix | roundId & type(uint64).max;
        answeredInRound = prefix | answeredInRound & type(uint64).max;
    }

    function getRoundData(uint80 id)
        external
        view
        returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound)
    {
        // forge-lint: disable-next-line(unsafe-typecast)
        uint16 phase = uint16(id >> 64);
        AggregatorV2V3Interface source = _aggregatorOf(id);
        if (address(source) == address(0)) revert UnknownPhase(phase, _phase.id);

        RoundData storage last = _lastRounds[id];
        (roundId, answer, startedAt, updatedAt, answeredInRound) = last.updatedAt == 0
            ? source.getRoundData(_withoutPhase(id))
            : (last.roundId, last.answer, last.startedAt, last.updatedAt, last.answeredInRound);
        roundId = _withPhase(phase, roundId);
        answeredInRound = _withPhase(phase, answeredInRound);
    }

    function latestAnswer() external view returns (int256) {
        return _phase.aggregator.latestAnswer();
    }

    function latestTimestamp() external view returns (uint256) {
        return _phase.aggregator.latestTimestamp();
    }

    function latestRound() external view returns (uint256) {
        return _withPhase(_phase.id, _phase.aggregator.latestRound());
    }

    /// @notice A round's answer, or zero if it has none.
    function getAnswer(uint256 roundId) external view returns (int256) {
        if (_lastRounds[roundId].updatedAt != 0) return _lastRounds[roundId].answer;
        AggregatorV2V3Interface source = _aggregatorOf(roundId);
        return address(source) == address(0) ? int256(0) : source.getAnswer(_withoutPhase(roundId));
    }

    /// @notice When a round was last updated, or zero if it never was.
    function getTimestamp(uint256 roundId) external view returns (uint256) {
        if (_lastRounds[roundId].updatedAt != 0) return _lastRounds[roundId].updatedAt;
        AggregatorV2V3Interface source = _aggregatorOf(roundId);
        return address(source) == address(0) ? 0 : source.getTimestamp(_withoutPhase(roundId));
    }

    /// @notice The proposed aggregator's latest round. Its ids carry no phase.
    function proposedLatestRoundData() external view returns (uint80, int256, uint256, uint256, uint80) {
        return _proposed().latestRoundData();
    }

    /// @notice A round of the proposed aggregator. Its ids carry no phase.
    function proposedGetRoundData(uint80 roundId) external view returns (uint80, int256, uint256, uint256, uint80) {
        return _proposed().getRoundData(roundId);
    }

    function aggregator() external view returns (address) {
        return address(_phase.aggregator);
    }

    function phaseId() external view returns (uint16) {
        return _phase.id;
    }

    /// @notice When a phase began, and which of its aggregator's rounds it served.
    function getPhase(uint16 id) external view returns (PhaseRecord memory) {
        return _records[id];
    }

    /// @notice The same in every phase, so a consumer may store it.
    function decimals() external view returns (uint8) {
        return DECIMALS;
    }

    function version() external view returns (uint256) {
        return _phase.aggregator.version();
    }

    function description() external view returns (string memory) {
        return _phase.aggregator.description();
    }

    function _beginPhase(address next) private {
        uint16 id = _phase.id + 1;
        _phase = Phase({aggregator: AggregatorV2V3Interface(next), id: id});
        phaseAggregators[id] = next;
        _records[id].startedAt = uint64(block.timestamp);
    }

    function _recordFirstRound() private {
        RoundData memory round = FeedCalls.tryLatestRound(_phase.aggregator, gasleft());
        if (round.updatedAt == 0) revert AggregatorHasNoAnswer(address(_phase.aggregator));

        PhaseRecord storage record = _records[_phase.id];
        // A carried-over round repeats an earlier round's answer, so record that earlier round.
        record.firstRoundId = _withoutPhase(round.answeredInRound);
        record.firstUpdatedAt = uint64(Math.min(round.updatedAt, type(uint64).max));
        record.firstAnswer = round.answer;
    }

    function _recordLastRound() private {
        RoundData memory round = FeedCalls.tryLatestRound(_phase.aggregator, LAST_READ_GAS);
        if (round.updatedAt == 0) return;

        _records[_phase.id].lastRoundId = _withoutPhase(round.roundId);
        _lastRounds[_withPhase(_phase.id, round.roundId)] = round;
    }

    function _proposed() private view returns (AggregatorV2V3Interface) {
        if (proposedAggregator == address(0)) revert NoProposedAggregator();
        return AggregatorV2V3Interface(proposedAggregator);
    }

    function _aggregatorOf(uint256 roundId) private view returns (AggregatorV2V3Interface) {
        if (roundId > type(uint80).max) return AggregatorV2V3Interface(address(0));
        // forge-lint: disable-next-line(unsafe-typecast)
        return AggregatorV2V3Interface(phaseAggregators[uint16(roundId >> 64)]);
    }

    function _checkDecimals(address source) private view {
        uint8 found = _decimalsOf(source);
        if (found != DECIMALS) revert DecimalsMismatch(source, found, DECIMALS);
    }

    function _decimalsOf(address source) private view returns (uint8) {
        if (source.code.length == 0) revert FeedHasNoCode(source);
        return AggregatorV2V3Interface(source).decimals();
    }

    function _withPhase(uint16 phase, uint256 roundId) private pure returns (uint80) {
        return uint80(phase) << 64 | _withoutPhase(roundId);
    }

    function _withoutPhase(uint256 roundId) private pure returns (uint64) {
        // forge-lint: disable-next-line(unsafe-typecast)
        return uint64(roundId);
    }
}
