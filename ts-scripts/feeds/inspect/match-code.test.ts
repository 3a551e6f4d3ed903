import { keccak256, size, slice } from 'viem'
import { expect, test } from 'vitest'
import { releasedCode, releasedRecord, withBytes, withWord } from '../../testing/forged-code.js'
import { readReleases } from '../../toolchain/artifacts.mjs'
import { fingerprints } from './generated/fingerprints.js'
import { isCreationCode, isOurs, matchCode } from './match-code.js'

const FEED = 0x1234n
const settings = { FEED, MAX_AGE: 3_600n, MINIMUM_USD: 5n * 10n ** 18n, REFUNDABLE: 1n }
const fundMe = releasedCode('FundMe', settings)
const { immutables, bytecode } = releasedRecord('FundMe')
const metadataAt = size(fundMe) - 53
const otherHash = (code) => withBytes(code, size(code) - 43, keccak256('0x'))

test('released code is named by its commit, and gives its settings', () => {
  expect(matchCode(fundMe)).toEqual({
    match: 'exact',
    contract: 'FundMe',
    release: { release: 'fb53575', version: '0.1.0', build: '2d717d1e', current: false },
    immutables: { ...settings, MIN_ANSWER: 0n, MAX_ANSWER: 0n, SEQUENCER_FEED: 0n, GRACE_PERIOD: 0n },
  })
})

test('this build and every release are known, under different names, in little space', () => {
  const names = fingerprints.map(({ release }) => release.release)
  expect(new Set(names).size).toBe(names.length)
  expect(names).toEqual(expect.arrayContaining(readReleases().map(({ commit }) => commit)))
  expect(JSON.stringify(fingerprints).match(/"current":true/g)).toHaveLength(1)
  for (const { contracts } of fingerprints) {
    expect(JSON.stringify(contracts).length / Object.keys(contracts).length).toBeLessThan(1_500)
  }
})

test.each([
  ['another hash', otherHash(fundMe)],
  ['no hash', `${slice(fundMe, 0, metadataAt)}a164736f6c6343000825000a`],
])('code whose metadata has %s is equivalent', (_, code) => {
  expect(matchCode(code)).toMatchObject({ match: 'equivalent', contract: 'FundMe', release: { release: 'fb53575' } })
})

test('no changed byte passes, whether or not the metadata hash is kept', () => {
  const words = Object.values(immutables).flatMap(({ offsets }) => offsets)
  // The bytes beside each immutable show a mask that is too wide.
  const edges = [0, metadataAt - 1, ...words.flatMap((at) => [at - 1, at + 32])]
  for (const at of [...edges, ...Array.from({ length: 30 }, (_, i) => i * 251)]) {
    if (words.some((start) => at >= start && at < start + 32)) continue
    const changed = withBytes(fundMe, at, slice(fundMe, at, at + 1) === '0x5b' ? '0x00' : '0x5b')
    expect(matchCode(changed), `byte ${at}`).toMatchObject({
      match: 'modified',
      reason: expect.stringContaining('our metadata hash'),
    })
    expect(isOurs(matchCode(otherHash(changed))), `byte ${at}`).toBe(false)
  }
})

const metadata = slice(fundMe, metadataAt).slice(2)

test.each([
  ['code appended', `${fundMe}5b33ff`],
  ['code appended, and the metadata again', `${fundMe}5b33ff${metadata}`],
  ['code before its metadata', `${slice(fundMe, 0, metadataAt)}5b33ff${metadata}`],
  ['a backdoor in front', `0x33ff${fundMe.slice(2)}`],
  ['its end cut off', slice(fundMe, 0, size(fundMe) - 1)],
])('our code with %s is modified', (_, code) => {
  expect(matchCode(code)).toMatchObject({ match: 'modified', contract: 'FundMe' })
})

test('a factory that holds our code as data is not taken for a modified copy', () => {
  expect(matchCode(`0x5f5ff3${bytecode.slice(2)}00`).match).not.toBe('modified')
})

test('each copy of an immutable is checked', () => {
  for (const name of ['FEED', 'MINIMUM_USD', 'REFUNDABLE']) {
    expect(immutables[name].offsets.length).toBeGreaterThan(1)
    for (const at of immutables[name].offsets) {
      expect(matchCode(withWord(fundMe, at, 0n)).reason).toBe(
        `its copies of the setting ${name} differ from each other`,
      )
    }
  }
})

const guard = { FEED, MAX_AGE: 1n, DECIMALS: 8n }
const secondary = { ...guard, SECONDARY_FEED: 5n, SECONDARY_MAX_AGE: 1n }

test.each([
  ['FundMe', { ...settings, REFUNDABLE: 2n }, 'does not fit the type bool'],
  ['FundMe', { ...settings, FEED: 2n ** 160n + FEED }, 'does not fit the type address'],
  ['FundMe', { ...settings, FEED: 0n }, 'the zero address'],
  ['FundMe', { ...settings, MAX_AGE: 0n }, 'the maximum age is zero'],
  ['PriceConsumer', { ...settings, MIN_ANSWER: 5n, MAX_ANSWER: 6n }, 'no answer lies between'],
  ['GuardedFeed', { ...guard, DECIMALS: 37n }, 'more than 36 decimals'],
  ['GuardedFeed', { ...guard, MAX_DEVIATION_BPS: 1n }, 'no secondary feed'],
  ['GuardedFeed', { ...secondary, SECONDARY_FEED: FEED }, 'the same'],
  ['GuardedFeed', { ...secondary, SECONDARY_MAX_AGE: 0n }, 'the maximum age is zero'],
  ['GuardedFeed', { ...secondary, MAX_DEVIATION_BPS: 10_001n }, 'above 100%'],
  ['FeedProxy', { DECIMALS: 256n }, 'does not fit the type uint8'],
  ['FluxAggregator', { minSubmissionValue: 2n, maxSubmissionValue: 1n }, 'out of order'],
  ['FluxAggregator', { maxSubmissionValue: 2n ** 127n }, 'out of range'],
  ['ENSFeedResolver', {}, 'the zero address'],
])('a %s with settings that its constructor cannot give is modified (%#)', (contract, values, reason) => {
  expect(matchCode(releasedCode(contract, values))).toMatchObject({
    match: 'modified',
    contract,
    reason: expect.stringContaining(reason),
  })
})

test.each([
  ['PriceConsumer', { FEED, MAX_AGE: 2n ** 256n - 1n, MIN_ANSWER: 5n, MAX_ANSWER: 7n }],
  ['GuardedFeed', { ...secondary, DECIMALS: 36n, MAX_DEVIATION_BPS: 10_000n }],
  ['FluxAggregator', { minSubmissionValue: -(2n ** 127n), maxSubmissionValue: 2n ** 127n - 1n }],
])("a %s at its constructor's limits matches", (contract, values) => {
  expect(matchCode(releasedCode(contract, values))).toMatchObject({ match: 'exact', contract, immutables: values })
})

test('creation code is ours with any arguments and metadata hash, and not with a changed byte', () => {
  expect(isCreationCode(`${otherHash(bytecode)}${'00'.repeat(288)}`, 'FundMe')).toBe(true)
  expect(isCreationCode(withBytes(bytecode, 100, '0x5b5b'), 'FundMe')).toBe(false)
  expect(isCreationCode(bytecode, 'PriceConsumer')).toBe(false)
})
