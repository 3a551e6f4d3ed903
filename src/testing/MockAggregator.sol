// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {AggregatorV2V3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV2V3Interface.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

/// @title MockAggregator
/// @notice A feed for tests, which misbehaves on request. It serves as a price feed or as a sequencer uptime feed.
/// @dev Anyone can set its answer, so never put real money behind it. `setMockPrice` ends any fault.
contract MockAggregator is AggregatorV2V3Interface {
    using SafeCast for uint256;

    struct Round {
        int256 answer;
        uint80 startedAt;
        uint80 updatedAt;
        uint80 answeredInRound;
        bool exists;
    }

    /// @dev The latest round's times are packed with its id, so a read loads two slots.
    struct Latest {
        int256 answer;
        uint80 roundId;
        uint40 startedAt;
        uint40 updatedAt;
        uint80 answeredInRound;
        uint8 decimals;
        bool reverting;
    }

    error FeedReverted();
    error NoDataPresent(uint80 roundId);
    error AgeBeforeTimeZero(uint256 age, uint256 blockTimestamp);

    string public description;

    Latest private _latest;
    mapping(uint256 roundId => Round) private _rounds;

    modifier unlessReverting() {
        _checkNotReverting();
        _;
    }

    constructor(uint8 decimals_, int256 initialAnswer, string memory description_) {
        _latest.decimals = decimals_;
        description = description_;
        setMockPrice(initialAnswer);
    }

    /// @notice Adds a valid round with this answer, at the block's time.
    function setMockPrice(int256 answer) public {
        _addRound(answer, block.timestamp, block.timestamp);
    }

    /// @notice The same as `setMockPrice`, under MockV3Aggregator's name.
    function updateAnswer(int256 answer) external {
        setMockPrice(answer);
    }

    /// @notice Writes any round and makes it the latest, as MockV3Aggregator does.
    function updateRoundData(uint80 roundId, int256 answer, uint256 timestamp, uint256 startedAt) external {
        _write(roundId, answer, startedAt, timestamp, roundId);
    }

    /// @notice Changes the decimals and not the answer, as a careless upgrade behind a proxy would.
    function setDecimals(uint8 decimals_) external {
        _latest.decimals = decimals_;
    }

    /// @notice Adds a round whose answer is zero.
    function setZeroAnswer() external {
        setMockPrice(0);
    }

    /// @notice Adds a round with a negative answer: the current answer negated, or -1 if that is not positive.
    function setNegativeAnswer() external {
        int256 answer = _latest.answer;
        setMockPrice(answer > 0 ? -answer : int256(-1));
    }

    /// @notice Adds a round that has started and not finished: its `updatedAt` is zero.
    function setUnfinishedRound() external {
        _addRound(_latest.answer, block.timestamp, 0);
    }

    /// @notice Adds a round that is dated `ahead` seconds after the block.
    function setFutureTimestamp(uint256 ahead) external {
        _addRound(_latest.answer, block.timestamp, block.timestamp + ahead);
    }

    /// @notice Adds a round that is `age` seconds old.
    function setStale(uint256 age) external {
        _addRound(_latest.answer, _ago(age), _ago(age));
    }

    /// @notice Adds a round with a fresh timestamp, whose answer comes from an earlier round.
    function setCarriedOver() external {
        _write(_latest.roundId + 1, _latest.answer, block.timestamp, block.timestamp, _latest.answeredInRound);
    }

    /// @notice Makes every read of an answer or a round revert.
    function setReverting() external {
        _latest.reverting = true;
    }

    /// @notice As an uptime feed: the sequencer has been up for `upFor` seconds. A small value tests the grace period.
    function setSequencerUp(uint256 upFor) external {
        _addRound(0, _ago(upFor), _ago(upFor));
    }

    /// @notice As an uptime feed: the sequencer is down from now.
    function setSequencerDown() external {
        setMockPrice(1);
    }

    /// @notice As an uptime feed: it has never been written, and reads as "up" since time zero.
    function setSequencerNotStarted() external {
        _addRound(0, 0, 0);
    }

    function decimals() external view returns (uint8) {
        return _latest.decimals;
    }

    /// @notice Zero, as in MockV3Aggregator. No live feed has this version.
    function version() external pure returns (uint256) {
        return 0;
    }

    function latestRoundData() external view unlessReverting returns (uint80, int256, uint256, uint256, uint80) {
        Latest storage latest = _latest;
        return (latest.roundId, latest.answer, latest.startedAt, latest.updatedAt, latest.answeredInRound);
    }

    function getRoundData(uint80 roundId)
        external
        view
        unlessReverting
        returns (uint80, int256, uint256, uint256, uint80)
    {
        Round storage round = _rounds[roundId];
        if (!round.exists) revert NoDataPresent(roundId);
        return (roundId, round.answer, round.startedAt, round.updatedAt, round.answeredInRound);
    }

    function latestAnswer() external view unlessReverting returns (int256) {
        return _latest.answer;
    }

    function latestTimestamp() external view unlessReverting returns (uint256) {
        return _latest.updatedAt;
    }

    function latestRound() external view unlessReverting returns (uint256) {
        return _latest.roundId;
    }

    function getAnswer(uint256 roundId) external view unlessReverting returns (int256) {
        return _rounds[roundId].answer;
    }

    function getTimestamp(uint256 roundId) external view unlessReverting returns (uint256) {
        return _rounds[roundId].updatedAt;
    }

    function _addRound(int256 answer, uint256 startedAt, uint256 updatedAt) private {
        uint80 roundId = _latest.roundId + 1;
        _write(roundId, answer, startedAt, updatedAt, roundId);
    }

    function _write(uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound)
        private
    {
        _latest = Latest({
            answer: answer,
            roundId: roundId,
            startedAt: startedAt.toUint40(),
            updatedAt: updatedAt.toUint40(),
            answeredInRound: answeredInRound,
            decimals: _latest.decimals,
            reverting: false
        });
        _rounds[roundId] = Round({
            answer: answer,
            startedAt: _latest.startedAt,
            updatedAt: _latest.updatedAt,
            answeredInRound: answeredInRound,
            exists: true
        });

        emit NewRound(roundId, msg.sender, startedAt);
        if (updatedAt != 0 && answeredInRound == roundId) emit AnswerUpdated(answer, roundId, updatedAt);
    }

    /// @dev A Foundry test starts at time 1, where nothing can be old: `vm.warp` first.
    function _ago(uint256 age) private view returns (uint256) {
        if (age >= block.timestamp) revert AgeBeforeTimeZero(age, block.timestamp);
        return block.timestamp - age;
    }

    function _checkNotReverting() private view {
        if (_latest.reverting) revert FeedReverted();
    }
}
