import { rmSync, writeFileSync } from 'node:fs'
import { bytesToHex } from 'viem'
import { describe, expect, test } from 'vitest'
import { fluxAggregatorAbi } from '../../chain/generated/abis.js'
import { createFeed } from '../../feeds/flux/create-feed.js'
import { deployReference, send, useChain } from '../../testing/chain.js'
import { directoryFile, directoryRow } from '../../testing/directory.js'
import { deployMock, moveProxy } from '../../testing/feed-fixtures.js'
import { deployChainlinkFlux, deployLink } from '../../testing/flux.js'
import { testSource } from '../../testing/sources.js'
import { deployStandIn } from '../../testing/stand-ins.js'
import { anvilCall } from '../../testing/streams.js'

const chain = useChain()
const trio = () => chain.actors.slice(1, 4)
const addressesOf = (actors) => actors.map(({ address }) => address)
const wait = (seconds) =>
  anvilCall(chain.owner, 'evm_increaseTime', seconds).then(() => anvilCall(chain.owner, 'evm_mine'))

/** Alerts as "SEVERITY rule value". */
async function watch(settings) {
  const rules = { chain_stalled: false, ...settings.rules }
  const source = await testSource({ kind: 'chainlink-contracts', rpc_urls: [chain.url], ...settings, rules })
  const pollSummary = async (seconds) =>
    (await source.poll(seconds)).map(({ severity, rule, value }) => [severity, rule, value].filter(Boolean).join(' '))
  return Object.assign(source, { pollSummary })
}

/** Two of three give an answer, and a round times out after 10 minutes. */
const fluxKinds = {
  async "Chainlink's FluxAggregator"() {
    const link = await deployLink(chain.owner)
    const flux = await deployChainlinkFlux(chain.owner, link.address)
    await send(chain.owner, flux, 'changeOracles', [], addressesOf(trio()), addressesOf(trio()), 2, 3, 0)
    return { flux, link, proxy: await deployReference(chain.owner, 'AggregatorProxy', flux.address) }
  },
  async 'our FluxAggregator'() {
    const link = await deployLink(chain.owner)
    const parameters = { pair: 'ETH/USD', oracles: addressesOf(trio()), token: link.address, restartDelay: 0 }
    const { address, aggregator } = await createFeed(chain.owner, parameters)
    return { flux: { address: aggregator, abi: fluxAggregatorAbi }, link, proxy: { address } }
  },
}
const deployFlux = fluxKinds["Chainlink's FluxAggregator"]

/** Alice is first. An undefined price is no submission. */
async function round(flux, id, ...prices) {
  for (const [i, price] of prices.entries()) if (price) await send(trio()[i], flux, 'submit', id, price * 1e8)
}

describe.each(Object.entries(fluxKinds))('%s', (_, deploy) => {
  test('missed rounds, deviation and a failed consensus, each with its recovery', async () => {
    const { flux, proxy } = await deploy()
    const source = await watch({ contracts: [proxy.address], oracles: [chain.alice.address.toLowerCase()] })
    await round(flux, 1, undefined, 100, 100)
    expect(await source.pollSummary()).toEqual([])

    await round(flux, 2, undefined, 100, 100)
    await round(flux, 3, undefined, 100, 100)
    // She may still be on her way to round 3.
    expect(await source.pollSummary()).toEqual([])
    await wait(61)
    expect(await source.poll()).toMatchObject([
      {
        message: `test: ${chain.alice.address} on ETH / USD (${flux.address}) has missed 2 rounds in a row (warning at 2).`,
      },
    ])

    await round(flux, 4, 110, 100, 100)
    const [back, deviation] = await source.poll()
    expect(back).toMatchObject({ rule: 'observations_missed', isRecovery: true })
    expect(deviation).toMatchObject({ severity: 'CRITICAL', value: '10' })
    expect(deviation.message).toContain('observed 110 in round 4, and the answer was 100, 10% apart')

    // The first answer of this round is 125, and her deviation is not measured against it.
    await round(flux, 5, 100, 150, 100)
    await round(flux, 6, 100)
    expect(await source.pollSummary()).toEqual(['INFO deviation 0'])
    await wait(601)
    expect(await source.poll()).toMatchObject([
      { message: expect.stringMatching(/round 6 .* answer, after 1 submission\.$/) },
    ])
    await round(flux, 7, 100, 100, 100)
    expect(await source.pollSummary()).toEqual(['INFO consensus_failure'])
  })

  test('funds that run out, and an oracle that is removed', async () => {
    const { flux, link } = await deploy()
    const fund = (amount) => send(chain.owner, link, 'transferAndCall', flux.address, amount, '0x')
    await fund(33)
    const source = await watch({ contracts: [flux.address] })
    expect(await source.pollSummary()).toEqual([])
    await send(chain.owner, flux, 'updateFutureRounds', 1, 2, 3, 0, 600)
    expect(await source.pollSummary()).toEqual(['WARNING funds_low 11'])
    await round(flux, 1, 100, 100, 100)
    expect(await source.pollSummary()).toEqual(['CRITICAL funds_low 10'])

    await fund(970)
    await send(chain.owner, flux, 'changeOracles', [chain.bob.address], [], [], 2, 2, 0)
    expect(await source.pollSummary()).toEqual(['WARNING oracle_removed', 'INFO funds_low 500'])
  })
})

test('problems from while the monitor was stopped are reported once, and a reorg undoes misses', async () => {
  const { flux } = await deployFlux()
  const source = await watch({ contracts: [flux.address], rules: { observations_missed: { critical: 3 } } })
  await source.poll()
  for (const id of [1, 2, 3]) await round(flux, id, undefined, 100, 100)
  await round(flux, 4, 100, 100, 100)
  source.restart()
  expect(await source.pollSummary()).toEqual([
    'WARNING observations_missed 2',
    'CRITICAL observations_missed 3',
    'INFO observations_missed 0',
  ])
  source.restart()
  expect(await source.pollSummary()).toEqual([])

  for (const id of [5, 6, 7]) await round(flux, id, undefined, 100, 100)
  expect(await source.pollSummary()).toEqual(['WARNING observations_missed 2'])
  await anvilCall(chain.owner, 'anvil_reorg', 6, [])
  source.restart()
  expect(await source.pollSummary()).toEqual(['INFO observations_missed 0'])
})

test.each(['Ocr1', 'Ocr2'])('%s: an oracle is identified by its index, even across a new config', async (name) => {
  const ocr = await deployStandIn(chain.owner, name)
  const [alice, bob, carol] = addressesOf(trio())
  const transmit = (values, observers) =>
    send(chain.owner, ocr, 'transmit', values, bytesToHex(Uint8Array.from(observers)))
  await send(chain.owner, ocr, 'setConfig', [alice, bob, carol])
  const source = await watch({ contracts: [ocr.address], oracles: [alice] })
  expect(await source.pollSummary()).toEqual([])

  await transmit([9700, 10_000, 10_001], [0, 2, 1])
  await send(chain.owner, ocr, 'setConfig', [carol, bob, alice])
  await transmit([10_000, 10_000], [0, 1])
  await transmit([10_000, 10_000], [1, 0])
  expect(await source.pollSummary()).toEqual(['WARNING deviation 3', 'WARNING observations_missed 2'])
  await transmit([5000, 10_000, 10_001], [0, 1, 2])
  expect(await source.pollSummary()).toEqual(['INFO observations_missed 0', 'INFO deviation 0.01'])

  await send(chain.owner, ocr, 'setLink', 250n * 10n ** 18n)
  expect(await source.pollSummary()).toEqual(['WARNING funds_low 50'])
  await send(chain.owner, ocr, 'setLink', -(10n ** 20n))
  await send(chain.owner, ocr, 'answerAlone', 1)
  expect(await source.pollSummary()).toEqual(['ERROR reports_unreadable', 'CRITICAL funds_low 0'])
  await send(chain.owner, ocr, 'setConfig', [carol, bob])
  expect(await source.pollSummary()).toEqual(['WARNING oracle_removed', 'ERROR oracle_idle'])
})

test("the directory gives the oracle's contracts, which stay watched without it, and an upgrade is followed", async () => {
  const { flux, proxy } = await deployFlux()
  const other = await deployStandIn(chain.owner, 'Ocr2')
  const rows = [
    directoryRow('ETH / USD', proxy.address),
    directoryRow('BTC / USD', other.address),
    directoryRow('A / B', chain.bob.address),
  ]
  const directory = directoryFile()
  rmSync(directory)
  const source = await watch({ oracles: [chain.alice.address], directory })
  const watched = () => Object.keys(JSON.parse(source.findings.memory).states)
  expect(await source.pollSummary()).toEqual(['ERROR directory_unavailable'])
  writeFileSync(directory, JSON.stringify(rows))
  expect(await source.pollSummary(60)).toEqual(['INFO directory_unavailable'])
  expect(watched()).toEqual([flux.address])

  writeFileSync(directory, '<html>')
  source.restart()
  for (const id of [1, 2, 3]) await round(flux, id, undefined, 100, 100)
  expect(await source.pollSummary()).toEqual(['WARNING observations_missed 2', 'ERROR directory_unavailable'])

  writeFileSync(directory, JSON.stringify(rows))
  expect(await source.pollSummary(60)).toEqual(['INFO directory_unavailable'])
  const next = await deployFlux()
  await moveProxy(chain.owner, proxy, next.flux)
  expect(await source.poll()).toMatchObject([
    { isRecovery: true, message: expect.stringContaining('no longer watched') },
  ])
  expect(watched()).toEqual([next.flux.address])
})

test('what cannot be watched is an ERROR', async () => {
  const { address } = await deployMock(chain.owner)
  const source = await watch({ contracts: [address, 'nowhere.eth'], oracles: [chain.owner.address] })
  expect((await source.poll()).map(({ severity, message }) => `${severity} ${message}`)).toEqual([
    expect.stringMatching(/^ERROR .* neither a Flux nor an OCR aggregator/),
    expect.stringMatching(/^ERROR test cannot watch nowhere.eth/),
    expect.stringMatching(/^ERROR .* none of the contracts/),
  ])
  const [{ message }] = await (await watch({ oracles: [chain.owner.address] })).poll()
  expect(message).toContain('Set contracts or directory')
  await expect(watch({})).rejects.toThrow('it needs oracles, contracts or both')
})

test("a slower oracle gets its minute, even when an answer is dated by its round's start", async () => {
  const { flux } = await fluxKinds['our FluxAggregator']()
  await send(chain.owner, flux, 'updateFutureRounds', 0, 2, 3, 0, 0)
  const source = await watch({ contracts: [flux.address], rules: { observations_missed: { warning: 1 } } })
  await source.poll()
  await round(flux, 1, 100)
  await wait(120)
  await round(flux, 1, undefined, 100)
  expect(await source.pollSummary()).toEqual([])
  await wait(61)
  expect(await source.pollSummary()).toEqual(['WARNING observations_missed 1'])
})
