import { type Address, type Hex, toHex } from 'viem'
import { setCode } from 'viem/actions'
import { expect, test } from 'vitest'
import { asAnvil } from '../../../dev/anvil-client.js'
import { createFeed } from '../../../feeds/flux/create-feed.js'
import { submitPrice } from '../../../feeds/flux/rounds.js'
import { useChain } from '../../../testing/chain.js'
import { cli, signingAs } from '../../../testing/cli.js'
import { testSource } from '../../../testing/sources.js'

const chain = useChain()
const validator: Address = toHex(0x10000, { size: 20 })
const [ACCEPTS, REVERTS]: Hex[] = ['0x00', '0x5f5ffd']
const setValidatorCode = (bytecode: Hex) => setCode(asAnvil(chain.owner), { address: validator, bytecode })

test("a validator's failure is reported by the submission, and by both kinds of source until it works again", async () => {
  await setValidatorCode(ACCEPTS)
  const { address: feed } = await createFeed(chain.owner, {
    pair: 'ETH/USD',
    oracles: [chain.alice.address],
    validator,
  })
  const submit = () => submitPrice(chain.alice, { feed, price: '2000' })
  expect(await submit()).not.toHaveProperty('failedValidator')
  const node = { rpc_urls: [chain.url], rules: { chain_stalled: false } }
  const sources = [
    await testSource({ kind: 'feed', feeds: [feed], ...node }),
    await testSource({ kind: 'chainlink-contracts', contracts: [feed], ...node }),
  ]
  async function expectAlerts(...alerts: object[]): Promise<void> {
    for (const source of sources) expect(await source.poll()).toMatchObject(alerts)
  }
  await expectAlerts()

  await setValidatorCode(REVERTS)
  const cause = `the validator ${validator} reverted or ran out of gas in round 2`
  expect(await cli(['feed', 'submit', feed, '--price', '2000', ...signingAs(chain, chain.alice)])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining(cause),
  })
  const raised = { rule: 'validation_failed', severity: 'ERROR' }
  await expectAlerts({ ...raised, message: expect.stringContaining(cause) })
  expect(await submit()).toMatchObject({ price: '2000', failedValidator: validator })
  await expectAlerts()

  const recovered = { rule: 'validation_failed', isRecovery: true }
  await setValidatorCode(ACCEPTS)
  await submit()
  await expectAlerts(recovered)

  // It comes and goes between two polls.
  for (const code of [REVERTS, ACCEPTS]) {
    await setValidatorCode(code)
    await submit()
  }
  await expectAlerts(raised, recovered)
})
