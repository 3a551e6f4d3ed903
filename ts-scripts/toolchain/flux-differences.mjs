// Each way in which our FluxAggregator deliberately acts otherwise than Chainlink's, as edits to Chainlink's source.
// The build compiles the edited source, and the differential test wants exact agreement with it.

/** @type {Record<string, [from: string, to: string][]>} */
export const fluxDifferences = {
  'a round takes no submissions after its timeout': [
    [
      'return details[_roundId].maxSubmissions != 0;',
      'return details[_roundId].maxSubmissions != 0 && !timedOut(_roundId);',
    ],
  ],
  "without a timeout, an answer has the time of its round's start, or that of the answer before": [
    [
      'rounds[_roundId].answer = newAnswer;\n    rounds[_roundId].updatedAt = uint64(block.timestamp);',
      `uint64 time = details[_roundId].timeout > 0 ? uint64(now) : rounds[latestRoundId].updatedAt;
      rounds[_roundId].answer = newAnswer;
      rounds[_roundId].updatedAt = time < rounds[_roundId].startedAt ? rounds[_roundId].startedAt : time;`,
    ],
    ['AnswerUpdated(newAnswer, _roundId, now)', 'AnswerUpdated(newAnswer, _roundId, rounds[_roundId].updatedAt)'],
  ],
  'a round that has an answer keeps it': [
    [
      'if (!timedOut(_roundId)) return;',
      `if (acceptingSubmissions(_roundId)) return;
      delete details[_roundId];
      if (_roundId == latestRoundId) return;`,
    ],
  ],
  'an answer that is carried over keeps its time': [
    [
      'rounds[prevId].answeredInRound;\n    rounds[_roundId].updatedAt = uint64(block.timestamp);',
      'rounds[prevId].answeredInRound;\n    rounds[_roundId].updatedAt = rounds[prevId].updatedAt;',
    ],
  ],
  'a removed oracle cannot submit': [['oracles[_oracle].endingRound < _roundId', '!oracleEnabled(_oracle)']],
  "a removal closes the rounds that may hold the oracle's value, and one that the others cannot answer": [
    [
      'removeOracle(_removed[i]);',
      `removeOracle(_removed[i]);
      uint32 reported = oracles[_removed[i]].lastReportedRound;
      if (reported > 0 && reported == reportingRoundId) delete details[reported];
      if (reported > 0 && reported + 1 >= reportingRoundId) delete details[reportingRoundId - 1];`,
    ],
    [
      'addOracle(_added[i], _addedAdmins[i]);\n    }',
      `addOracle(_added[i], _addedAdmins[i]);
      }
      if (_removed.length > 0) closeHopelessRound();`,
    ],
    [
      'function removeOracle(',
      `function closeHopelessRound() private {
        uint256 count = details[reportingRoundId].submissions.length;
        for (uint256 i = 0; i < oracleAddresses.length; i++) {
          if (validateOracleRound(oracleAddresses[i], reportingRoundId).length == 0) count++;
        }
        if (count < details[reportingRoundId].minSubmissions) delete details[reportingRoundId];
      }
      function removeOracle(`,
    ],
    [
      'return rounds[_roundId].updatedAt > 0 || timedOut(_roundId);',
      'return rounds[_roundId].updatedAt > 0 || (_roundId <= reportingRoundId && !acceptingSubmissions(_roundId));',
    ],
    ['rounds[current].updatedAt > 0 || timedOut(current)', 'supersedable(current)'],
  ],
  'a validator that fails leaves an event': [
    ['catch {}', 'catch { emit ValidationFailed(address(av), _roundId); }'],
    [
      'event ValidatorUpdated(',
      'event ValidationFailed(address indexed validator, uint32 indexed roundId);\n  event ValidatorUpdated(',
    ],
  ],
}
