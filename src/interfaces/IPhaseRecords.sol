// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice When a proxy served one aggregator, and which of its rounds. The ids are the aggregator's own.
/// @param startedAt When the phase began, or zero if it has not.
/// @param firstRoundId The round of the latest answer when the phase began. Earlier rounds were never served. Zero in
/// phase 1.
/// @param firstUpdatedAt The time of that answer.
/// @param lastRoundId The latest round when the phase ended. Zero until then, or if the aggregator returned none.
/// @param firstAnswer The answer when the phase began. A later submission to its round may have replaced it since.
struct PhaseRecord {
    uint64 startedAt;
    uint64 firstRoundId;
    uint64 firstUpdatedAt;
    uint64 lastRoundId;
    int256 firstAnswer;
}

/// @notice FeedProxy's record of its upgrades. Chainlink's proxies keep none.
interface IPhaseRecords {
    function getPhase(uint16 phaseId) external view returns (PhaseRecord memory);
}
