// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IPhaseRecords, PhaseRecord} from "../interfaces/IPhaseRecords.sol";
import {AggregatorV2V3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV2V3Interface.sol";

/// @notice An observation that a proxy was in `phase` at `time`. A zero `phase` means that there is no observation.
struct Sighting {
    uint256 phase;
    uint256 time;
}

/// @title PhaseTimes
/// @notice Finds when a proxy's phases began: exactly if the proxy records it, and otherwise as a lower bound.
library PhaseTimes {
    /// @notice The feed's current phase. It never reverts, since a feed may have no round yet.
    function sight(AggregatorV2V3Interface feed) internal view returns (Sighting memory sighting) {
        (bool success, bytes memory reply) = address(feed).staticcall(abi.encodeCall(feed.latestRound, ()));
        if (success && reply.length == 32) sighting = Sighting(abi.decode(reply, (uint256)) >> 64, block.timestamp);
    }

    /// @notice What is known about a phase. Phase 1 also covers the time before the proxy's deployment.
    /// @return record No time before its `startedAt` belongs to the phase.
    /// @return isExact Whether the proxy recorded it. Otherwise the phase may have begun later.
    function recordOf(AggregatorV2V3Interface feed, uint256 phase, Sighting memory sighting)
        internal
        view
        returns (PhaseRecord memory record, bool isExact)
    {
        if (phase == 0) return (record, true);

        // If this call runs out of gas, the 1/64 that remains is too little to finish the read.
        // forge-lint: disable-start(unsafe-typecast)
        (bool success, bytes memory reply) =
            address(feed).staticcall(abi.encodeCall(IPhaseRecords.getPhase, (uint16(phase))));
        isExact = success && reply.length == 160;
        if (isExact) record = abi.decode(reply, (PhaseRecord));
        else if (sighting.phase != 0 && phase > sighting.phase) record.startedAt = uint64(sighting.time);
        // forge-lint: disable-end(unsafe-typecast)

        if (phase == 1) (record.startedAt, isExact) = (0, true);
    }
}
