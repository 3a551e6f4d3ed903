// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFluxAggregator} from "../../interfaces/IFluxAggregator.sol";

/// @title FluxHistory
/// @notice FluxAggregator's answers, and the functions that consumers read them with.
/// @dev The latest round is stored only in `_latest`, so reading it loads one slot. It moves to the history when a
/// later round is answered.
abstract contract FluxHistory is IFluxAggregator {
    struct Round {
        int128 answer;
        uint32 id;
        uint32 startedAt;
        uint32 updatedAt;
        uint32 answeredInRound;
    }

    Round internal _latest;
    mapping(uint256 id => Round) private _history;

    function latestRoundData() external view returns (uint80, int256, uint256, uint256, uint80) {
        return _roundData(_latest);
    }

    function getRoundData(uint80 roundId) external view returns (uint80, int256, uint256, uint256, uint80) {
        return _roundData(_round(roundId));
    }

    function latestAnswer() external view returns (int256) {
        return _latest.answer;
    }

    function latestTimestamp() external view returns (uint256) {
        return _latest.updatedAt;
    }

    function latestRound() external view returns (uint256) {
        return _latest.id;
    }

    function getAnswer(uint256 roundId) external view returns (int256) {
        return _round(roundId).answer;
    }

    function getTimestamp(uint256 roundId) external view returns (uint256) {
        return _round(roundId).updatedAt;
    }

    /// @param startedAt Used only for a round's first answer.
    /// @param hasTimeout Without a timeout, the round's first submission may be of any age, so the answer gets the
    /// round's start time. That time is never earlier than the previous answer's.
    function _recordAnswer(uint32 roundId, int128 answer, uint32 startedAt, bool hasTimeout) internal {
        Round storage latest = _latest;
        uint32 time = hasTimeout ? _now() : latest.updatedAt;
        if (latest.id == roundId) {
            (latest.answer, latest.updatedAt) = (answer, time);
        } else {
            if (time < startedAt) time = startedAt;
            _history[latest.id] = latest;
            _latest =
                Round({answer: answer, id: roundId, startedAt: startedAt, updatedAt: time, answeredInRound: roundId});
        }

        emit AnswerUpdated(answer, roundId, time);
    }

    /// @dev Copies the latest answer and its time into a round that closed without an answer.
    function _carryOver(uint32 roundId, uint32 startedAt) internal {
        Round memory round = _latest;
        (round.id, round.startedAt) = (roundId, startedAt);
        _history[roundId] = round;
    }

    /// @dev All zeros until the round has an answer or has been carried over.
    function _round(uint256 id) internal view returns (Round storage) {
        return id == _latest.id ? _latest : _history[id];
    }

    /// @dev Times are stored in 32 bits. After 2106 the feed stops rather than report a wrong time.
    function _now() internal view returns (uint32) {
        assert(block.timestamp <= type(uint32).max);
        return uint32(block.timestamp);
    }

    function _roundData(Round storage round)
        private
        view
        returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound)
    {
        (roundId, answer, startedAt, updatedAt, answeredInRound) =
        (round.id, round.answer, round.startedAt, round.updatedAt, round.answeredInRound);
        require(answeredInRound != 0, "No data present");
    }
}
