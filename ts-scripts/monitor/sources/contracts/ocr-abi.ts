import { parseAbi } from 'viem'

/** Of Chainlink's OffchainAggregator and OCR2Aggregator. Where they differ, the older comes first. */
export const ocrAbi = parseAbi([
  'function transmitters() view returns (address[])',
  'function getTransmitters() view returns (address[])',
  'function linkAvailableForPayment() view returns (int256)',
  'function getBilling() view returns (uint32, uint32, uint32, uint32, uint32)',
  'event NewTransmission(uint32 indexed roundId, int192 answer, address transmitter, int192[] observations, bytes observers, bytes32 context)',
  'event NewTransmission(uint32 indexed roundId, int192 answer, address transmitter, uint32 observedAt, int192[] observations, bytes observers, int192 juelsPerFeeCoin, bytes32 digest, uint40 epochAndRound)',
  'event ConfigSet(uint32 previousBlock, uint64 count, address[] signers, address[] transmitters, uint8 threshold, uint64 version, bytes encoded)',
  'event ConfigSet(uint32 previousBlock, bytes32 digest, uint64 count, address[] signers, address[] transmitters, uint8 f, bytes onchainConfig, uint64 version, bytes offchainConfig)',
])
