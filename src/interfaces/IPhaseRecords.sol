// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice When a proxy served one aggregator, and which of its rounds. The ids carry no phase.
/// @param startedAt When the phase began. Zero for one that has not.
/// @param firstRoundId The round whose answer stood then. Earlier ones were never served. Zero in phase 1.
/// @param firstUpdatedAt The time of that answer.
/// @param lastRoundId The latest round when the phase ended. Zero while it lasts, or if the aggregator gave none.
/// @param firstAnswer That answer. A further submission to its round may have replaced it since.
struct PhaseRecord {
    uint64 startedAt;
    uint64 firstRoundId;
    uint64 firstUpdatedAt;
    uint64 lastRoundId;
    int256 firstAnswer;
}

/// @notice What FeedProxy records of its upgrades, and Chainlink's proxies do not.
interface IPhaseRecords {
    function getPhase(uint16 phaseId) external view returns (PhaseRecord memory);
}
