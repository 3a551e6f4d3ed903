import { getCode, setCode } from 'viem/actions'
import { expect, test } from 'vitest'
import { networkNamed } from '../../chain/networks.js'
import { asAnvil } from '../../dev/anvil-client.js'
import { deployReference, send, useChain } from '../../testing/chain.js'
import { cli, cliJson, signingAs } from '../../testing/cli.js'
import { directoryFile, directoryRow } from '../../testing/directory.js'
import { deployStandIn } from '../../testing/stand-ins.js'

const chain = useChain('--chain-id', '8453')

test("on an L2, deploy's defaults are the settings that doctor prints", async () => {
  const { sequencerFeed } = networkNamed('base')
  const uptime = await deployReference(chain.owner, 'MockV3Aggregator', 0, 0n)
  await setCode(asAnvil(chain.owner), { address: sequencerFeed, bytecode: await getCode(chain.owner, uptime) })
  await send(chain.owner, { ...uptime, address: sequencerFeed }, 'updateRoundData', 1, 0, 1, 1)
  const aggregator = await deployStandIn(chain.owner, 'OcrFeed', 150, 90_000, 2000, false)
  const { address: feed } = await deployReference(chain.owner, 'AggregatorProxy', aggregator.address)
  const env = { FEEDWRIGHT_DIRECTORY: directoryFile(directoryRow('ETH / USD', feed, { decimals: 2, heartbeat: 1200 })) }
  const signer = [...signingAs(chain, chain.owner), '--yes']

  const { status, stdout } = await cli(['doctor', 'ETH', '/', 'USD', '-r', chain.url], env)
  expect(status).toBe(0)
  const printed = [...stdout.matchAll(/^ {2}feedwright (.*)$/gm)].map(([, line]) => line.split(' '))
  expect(printed.map(([, contract]) => contract)).toEqual(['fundme', 'guarded'])

  const bare = [
    ['deploy', 'fundme', '--minimum-usd', '5'],
    ['deploy', 'consumer'],
    ['deploy', 'flux-consumer'],
    ['deploy', 'guarded'],
  ]
  const config = { feed, maxAge: '1500', minAnswer: '150', maxAnswer: '90000', sequencerFeed, gracePeriod: '3600' }
  for (const args of printed) expect(await cliJson([...args, ...signer])).toMatchObject(config)
  for (const args of bare) expect(await cliJson([...args, ...signer], env)).toMatchObject(config)

  await send(chain.owner, { ...uptime, address: sequencerFeed }, 'updateAnswer', 1)
  const down = await cli(['doctor', feed, '-r', chain.url, '--json'])
  expect([down.status, JSON.parse(down.stdout).verdict]).toEqual([1, 'failure'])
})

test("a secondary's limits without a secondary are wrong usage", async () => {
  expect(await cli(['deploy', 'guarded', '--secondary-max-age', '1h', ...signingAs(chain, chain.owner)])).toMatchObject(
    {
      status: 2,
      stderr: expect.stringContaining('need --secondary-feed'),
    },
  )
})

test('an exchange rate is not offered to a FundMe, though it describes itself as the pair', async () => {
  const { address } = await deployStandIn(chain.owner, 'OcrFeed', 150, 90_000, 2000, false)
  const docs = { productType: 'Price', productSubType: 'Exchange Rate', attributeType: 'exchange_rate' }
  const row = directoryRow('ETH / USD Exchange Rate', address, { decimals: 2, path: 'eth-usd-exchange-rate', docs })
  const args = ['doctor', address, '-r', chain.url, '--sequencer-feed', 'none']
  const { stdout } = await cli(args, { FEEDWRIGHT_DIRECTORY: directoryFile(row) })
  expect(stdout).toContain('listed as eth-usd-exchange-rate')
  expect(stdout.match(/feedwright deploy \w+/g)).toEqual(['feedwright deploy guarded'])
})
