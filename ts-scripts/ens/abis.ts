import { parseAbi } from 'viem'

export const registryAbi = parseAbi([
  'function owner(bytes32 node) view returns (address)',
  'function resolver(bytes32 node) view returns (address)',
  'function setResolver(bytes32 node, address resolver)',
  'function setSubnodeOwner(bytes32 node, bytes32 label, address owner) returns (bytes32)',
])

export const resolverAbi = parseAbi([
  'constructor(address registry)',
  'function addr(bytes32 node) view returns (address)',
  'function setAddr(bytes32 node, address target)',
])
