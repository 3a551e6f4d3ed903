import { parseAbi } from 'viem'

export const registryAbi = parseAbi([
  'function owner(bytes32 node) view returns (address)',
  'function resolver(bytes32 node) view returns (address)',
  'function isApprovedForAll(address owner, address operator) view returns (bool)',
  'function setOwner(bytes32 node, address owner)',
  'function setResolver(bytes32 node, address resolver)',
  'function setSubnodeOwner(bytes32 node, bytes32 label, address owner) returns (bytes32)',
  'function setSubnodeRecord(bytes32 node, bytes32 label, address owner, address resolver, uint64 ttl)',
])

/** All that a lookup asks of the registry, so that a bundle that only reads holds no more. */
export const registryLookupAbi = parseAbi(['function resolver(bytes32 node) view returns (address)'])

export const resolverAbi = parseAbi([
  'function supportsInterface(bytes4 id) view returns (bool)',
  'function resolve(bytes name, bytes call) view returns (bytes)',
  'function addr(bytes32 node) view returns (address)',
  'function addr(bytes32 node, uint256 coinType) view returns (bytes)',
  'function name(bytes32 node) view returns (string)',
  'function text(bytes32 node, string key) view returns (string)',
])

export const resolverWritesAbi = parseAbi([
  'constructor(address registry)',
  'function setAddr(bytes32 node, address target)',
  'function setAddr(bytes32 node, uint256 coinType, bytes target)',
  'function setText(bytes32 node, string key, string value)',
])

export const reverseRegistrarAbi = parseAbi([
  'constructor(address registry, address resolver)',
  'function setName(string name) returns (bytes32)',
])

export const defaultReverseRegistrarAbi = parseAbi(['function setName(string name)'])

export const universalResolverAbi = parseAbi([
  'function findResolver(bytes name) view returns (address resolver, bytes32 node, uint256 offset)',
  'function resolveWithGateways(bytes name, bytes call, string[] gateways) view returns (bytes reply, address resolver)',
])

export const batchGatewayAbi = parseAbi([
  'function query((address sender, string[] urls, bytes data)[] queries) view returns (bool[] failures, bytes[] responses)',
  'error HttpError(uint16 status, string message)',
  'error Error(string message)',
])

export const nameWrapperAbi = parseAbi([
  'function name() view returns (string)',
  'function ownerOf(uint256 node) view returns (address)',
])
