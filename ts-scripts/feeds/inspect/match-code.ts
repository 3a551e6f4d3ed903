// Compares code with the fingerprints of our contracts. Pure functions.
import { bytesToBigInt, bytesToHex, type Hex, hexToBytes, keccak256 } from 'viem'
import { type ContractName, fingerprints } from './generated/fingerprints.js'
import { findImpossibleValue, type Immutables } from './immutable-rules.js'

export type { ContractName }

/** One build of our contracts. */
export type Release = {
  /** The commit of a recorded release, such as "fb53575". For any other build, "build-" and its `build`. */
  release: string
  /** The package's version. Two releases can share one. */
  version: string
  /** Eight hex digits of a hash of all its contracts' code. Recording a release does not change them. */
  build: string
  /** Whether the running package deploys this build. */
  current: boolean
}

/** The hash of `size` bytes of code, with zeros for its immutables and for each piece of metadata in it. */
type Digest = { size: number; hash: Hex; metadataAt: number[] }

type Fingerprint = {
  /** The runtime code up to its metadata. */
  body: Digest
  /** The metadata that ends it, in hex. */
  metadata: string
  creation: Digest
  immutables: Record<string, { type: string; offsets: number[] }>
  /** Its functions' selectors, joined. */
  selectors: string
}

type Known = Fingerprint & { contract: ContractName; release: Release }

export type CodeMatch =
  /** `equivalent` differs only in its metadata, which is never executed. */
  | { match: 'exact' | 'equivalent'; contract: ContractName; release: Release; immutables: Immutables }
  /** It is made to pass for the contract, and is not it. */
  | { match: 'modified'; contract: ContractName; release: Release; reason: string }
  /** It has the contract's functions and other code, so it may be another build of our source or anything else. */
  | { match: 'unconfirmed'; contract: ContractName }
  | { match: 'none' }

const METADATA_BYTES = 53
/** Solc's CBOR, with an IPFS hash, a Swarm hash or none. */
const METADATA = /^(a2(646970667358221220|65627a7a72315820).{64}|a1)64736f6c6343.{6}00(33|32|0a)$/

/** The current build's come first, then each release's from the newest. */
function knownContracts(): Known[] {
  return (fingerprints as { release: Release; contracts: Record<string, Fingerprint> }[]).flatMap(
    ({ release, contracts }) =>
      Object.entries(contracts).map(([name, each]) => ({ ...each, contract: name as ContractName, release })),
  )
}

/** @param now The block's time, if it is known. */
export function matchCode(code: Hex, now?: bigint): CodeMatch {
  const bytes = hexToBytes(code)
  const known = knownContracts()
  const restOf = ({ body }: Known): string => bytesToHex(bytes.subarray(body.size)).slice(2)

  const sameBody = known.filter(({ body, immutables }) => hasDigest(bytes, body, immutables))
  const same = sameBody.find((each) => restOf(each) === each.metadata) ?? sameBody[0]
  if (same) {
    const { contract, release } = same
    const rest = restOf(same)
    const immutables = METADATA.test(rest)
      ? readImmutables(bytes, same, now)
      : "it starts with our code, and ends in something other than the compiler's metadata"
    if (typeof immutables === 'string') return { match: 'modified', contract, release, reason: immutables }
    return { match: rest === same.metadata ? 'exact' : 'equivalent', contract, release, immutables }
  }

  // The metadata hash covers the sources and the settings, so no compiler gives it to other code. A factory may hold
  // it elsewhere, in the code that it deploys.
  const imitated = known.find((each) => code.endsWith(each.metadata) || restOf(each).startsWith(each.metadata))
  if (imitated) {
    const { contract, release } = imitated
    return { match: 'modified', contract, release, reason: 'it carries our metadata hash, but its code differs' }
  }

  const pushed = pushedSelectors(code)
  const [alike] = known
    .filter(({ selectors }) => selectors.match(/.{8}/g)?.every((selector) => pushed.has(selector)))
    .sort((a, b) => b.selectors.length - a.selectors.length)
  return alike ? { match: 'unconfirmed', contract: alike.contract } : { match: 'none' }
}

/** Whether it is our code, and behaves as ours. */
export function isOurs<T extends { match: CodeMatch['match'] }>(
  found: T,
): found is T & { match: 'exact' | 'equivalent' } {
  return found.match === 'exact' || found.match === 'equivalent'
}

/** Whether the code starts with the contract's creation code, of any release and with any metadata hash. */
export function isCreationCode(code: Hex, contract: ContractName): boolean {
  const bytes = hexToBytes(code)
  return knownContracts().some((known) => known.contract === contract && hasDigest(bytes, known.creation, {}))
}

/** Which of our contracts some creation code deploys, and the encoded constructor arguments that follow it. */
export function matchCreationCode(code: Hex): { contract: ContractName; release: Release; args: Hex } | undefined {
  const bytes = hexToBytes(code)
  const known = knownContracts().find(({ creation }) => hasDigest(bytes, creation, {}))
  if (!known) return undefined
  return { contract: known.contract, release: known.release, args: bytesToHex(bytes.subarray(known.creation.size)) }
}

/** The build that the running package deploys. */
export function currentRelease(): Release {
  return (fingerprints as [{ release: Release }])[0].release
}

function hasDigest(code: Uint8Array, { size, hash, metadataAt }: Digest, immutables: Known['immutables']): boolean {
  if (code.length < size) return false
  const masked = code.slice(0, size)
  for (const at of metadataAt) masked.fill(0, at, at + METADATA_BYTES)
  for (const at of Object.values(immutables).flatMap(({ offsets }) => offsets)) masked.fill(0, at, at + 32)
  return keccak256(masked) === hash
}

/** The immutables' values, or why our constructor cannot have written them. */
function readImmutables(code: Uint8Array, { contract, immutables }: Known, now?: bigint): Immutables | string {
  const values: Record<string, bigint> = {}
  for (const [name, { type, offsets }] of Object.entries(immutables)) {
    // A getter reads only one copy, so it could show a setting that the other functions do not use.
    const [word = 0n, ...copies] = offsets.map((at) => bytesToBigInt(code.subarray(at, at + 32)))
    if (copies.some((copy) => copy !== word)) return `its copies of the setting ${name} differ from each other`

    const value = decodeWord(word, type)
    if (value === undefined) return `its setting ${name} does not fit the type ${type}`
    values[name] = value
  }
  const impossible = findImpossibleValue(contract, values, now)
  return impossible ? `our constructor cannot have given it its settings: ${impossible}` : values
}

function decodeWord(word: bigint, type: string): bigint | undefined {
  const [, unsigned, width] = /^(u?)int(\d+)$/.exec(type) ?? []
  const bits = Number(width ?? { address: 160, bool: 1 }[type] ?? 256)
  const value = unsigned === '' ? BigInt.asIntN(bits, word) : BigInt.asUintN(bits, word)
  return BigInt.asUintN(256, value) === word ? value : undefined
}

/** Every number of up to four bytes that the code pushes. A dispatcher pushes each function's selector. */
export function pushedSelectors(hex: Hex): Set<string> {
  const code = hexToBytes(hex)
  const [PUSH1, PUSH32] = [0x60, 0x7f]
  const pushed = new Set<string>()
  for (let at = 0; at < code.length; at++) {
    const opcode = code[at] as number
    if (opcode < PUSH1 || opcode > PUSH32) continue
    const length = opcode - PUSH1 + 1
    const digits = bytesToHex(code.subarray(at + 1, at + 1 + length)).slice(2)
    if (length <= 4) pushed.add(digits.padStart(8, '0'))
    at += length
  }
  return pushed
}
