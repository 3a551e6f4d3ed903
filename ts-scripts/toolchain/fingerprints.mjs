// Reduces each build's contracts to what identifies them, so that `inspect` carries hashes and no code.
import { createRequire } from 'node:module'
import { buildIdOf, runtimeCodeOf } from './artifacts.mjs'

/** What solc appends to a contract: the IPFS hash of its metadata and the compiler's version, in CBOR. */
const METADATA = /a2646970667358221220[\da-f]{64}64736f6c6343[\da-f]{6}0033/g
const METADATA_BYTES = 53

/** @returns {typeof import('viem/utils')} */
const viem = () => createRequire(import.meta.url)('viem/utils')

/**
 * The fields are described in feeds/inspect/match-code.ts.
 * @param {import('./artifacts.mjs').ContractRecord} contract
 */
export function fingerprintOf(contract) {
  const { keccak256, toFunctionSelector } = viem()
  /** @param {string} code */
  const digestOf = (code) => ({
    size: code.length / 2,
    hash: keccak256(`0x${code.replace(METADATA, '00'.repeat(METADATA_BYTES))}`),
    metadataAt: [...code.matchAll(METADATA)].map(({ index }) => index / 2),
  })
  const runtime = runtimeCodeOf(contract).slice(2)
  const metadata = runtime.slice(-2 * METADATA_BYTES)
  if (!metadata.match(METADATA)) throw new Error("A contract does not end in solc's usual metadata.")
  return {
    body: digestOf(runtime.slice(0, -metadata.length)),
    metadata,
    creation: digestOf(contract.bytecode.slice(2)),
    immutables: contract.immutables,
    selectors: contract.abi
      .filter(({ type }) => type === 'function')
      .map((item) => toFunctionSelector(item).slice(2))
      .join(''),
  }
}

/**
 * The statements of `feeds/inspect/generated/fingerprints.ts`.
 * @param {import('./artifacts.mjs').Build} present
 * @param {import('./artifacts.mjs').Build[]} releases
 */
export function fingerprintStatements(present, releases) {
  const presentId = buildIdOf(present)
  const same = releases.find((release) => buildIdOf(release) === presentId)
  const rows = [same ?? present, ...releases.filter((release) => release !== same)].map((build, i) => ({
    release: {
      release: build.commit ?? `build-${presentId}`,
      version: build.version,
      build: buildIdOf(build),
      current: i === 0,
    },
    contracts: Object.fromEntries(Object.entries(build.contracts).map(([name, each]) => [name, fingerprintOf(each)])),
  }))
  const names = new Set(rows.flatMap(({ contracts }) => Object.keys(contracts)))
  return [
    `export type ContractName = ${[...names].map((name) => `'${name}'`).join(' | ')}`,
    `export const fingerprints: unknown = ${JSON.stringify(rows)}`,
  ]
}
