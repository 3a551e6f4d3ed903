// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

// A proxy puts the phase above the aggregator's 64-bit round id.
uint80 constant PHASE_1 = 1 << 64;
uint80 constant PHASE_2 = 2 << 64;

// GuardedFeed sets this bit in the ids of its secondary feed.
uint80 constant SECONDARY_BIT = 1 << 79;
