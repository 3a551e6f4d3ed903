import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { getCode, setCode } from 'viem/actions'
import { beforeAll, beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { networkNamed } from '../../chain/networks.js'
import { asAnvil } from '../../dev/anvil-client.js'
import { deployMockAggregator } from '../../feeds/deploy/deploy-mock.js'
import { claimLabel } from '../../feeds/records/claim-label.js'
import { changeRecords } from '../../feeds/records/records.js'
import { storage } from '../../feeds/records/storage.js'
import { useChain } from '../../testing/chain.js'
import { scratchFolder } from '../../testing/cli.js'
import { createProgram, loadAllCommands, treeOf } from '../program.js'
import { labelUses } from './labels.js'
import { resolveLabels } from './resolve-labels.js'

const SEPOLIA = 11155111
const chain = useChain('--chain-id', String(SEPOLIA))
const chainlink = networkNamed('sepolia').feeds['eth-usd']
let mock
let folder
let stderr

beforeAll(async () => {
  mock = (await deployMockAggregator(chain.owner)).address
  await setCode(asAnvil(chain.owner), { address: chainlink, bytecode: await getCode(chain.owner, { address: mock }) })
})

const record = (chainId, name, address = mock) =>
  changeRecords(chainId, folder, (file) => file.deployments.push({ name, contract: 'MockAggregator', address }))

beforeEach(async () => {
  folder = scratchFolder()
  stderr = ''
  const { pathOf, chainIds } = storage
  vi.spyOn(storage, 'pathOf').mockImplementation((chainId) => pathOf(chainId, folder))
  vi.spyOn(storage, 'chainIds').mockImplementation(() => chainIds(folder))
  vi.spyOn(process.stderr, 'write').mockImplementation((text) => {
    stderr += text
    return true
  })
  onTestFinished(() => void vi.restoreAllMocks())
  await record(SEPOLIA, 'gold')
})

/** What the command's action would be given, as JSON. */
async function given(line) {
  const program = await loadAllCommands(createProgram())
  let values
  for (const command of treeOf(program)) if (command.commands.length === 0) command.action(() => {})
  program.hook('preAction', async (_, command) => {
    await resolveLabels(labelUses(command), command.opts())
    values = JSON.stringify([command.processedArgs, command.opts()])
  })
  await program.parseAsync([...line.split(' '), '-r', chain.url], { from: 'user' })
  return values
}

test.each([
  'fundme status gold',
  'fundme withdraw gold --to gold --from gold',
  'price ETH / USD gold Gold',
  'history gold',
  'watch gold --sequencer-feed gold',
  'doctor gold',
  'feed status gold',
  'feed configure gold --validator gold --add-requester gold',
  'feed upgrade gold gold',
  'feed create ETH/USD gold gold:gold',
  'feed oracles gold --add gold:gold,gold --remove gold',
  'deploy guarded --feed gold --secondary-feed gold',
  'deploy api-consumer --operator gold --fee 1 --owner gold',
  'deploy operator --link gold --sender gold,gold',
  'ens publish-feed gold',
  'ens set-address pay.eth gold',
  'verify gold',
  'inspect gold',
  'owner transfer gold gold',
  'owner accept gold',
])('%s is the same command as with the address', async (line) => {
  expect(await given(line)).toBe(await given(line.replace(/gold/gi, mock)))
})

test.each([
  'price gold / USD',
  'doctor gold reserves',
  'ens set-address pay.eth gold --chain base',
  'ens set-text pay.eth gold gold',
  'deploy mock --description gold',
])('in %s, it is no label', async (line) => expect(await given(line)).not.toContain(mock))

test.each([
  ['fundme status glod', '"glod" is not an address or a label. Did you mean "gold"? Labels on Base: silver. Labels on'],
  ['price glod', /is not a feed .* or a label. Did you mean "gold"/],
  ['inspect silver', '"silver" is a label on Base, but the RPC node is on Sepolia.'],
  ['price gone', /"gone" is for the MockAggregator at 0x\w+, which the RPC node's chain does not have/],
])('%s is refused', async (line, message) => {
  await record(8453, 'silver')
  await record(SEPOLIA, 'gone', chain.bob.address)
  await expect(given(line)).rejects.toThrow(message)
})

test('a label that reads like a pair is used only where no other feed has that name', async () => {
  const claim = claimLabel(chain.owner, { chainId: SEPOLIA, name: 'eth-usd', isOwn: () => false })
  await expect(claim).rejects.toThrow(`names the feed at ${chainlink}`)

  await record(8453, 'eth-usd')
  expect(await given('price eth-usd')).toContain('"eth-usd"')
  expect(stderr).toContain(`warning: "eth-usd" is a label on Base, but the RPC node is on Sepolia. It is read as`)

  await record(SEPOLIA, 'eth-usd')
  await record(SEPOLIA, 'our-feed')
  await expect(given('deploy consumer --feed eth-usd')).rejects.toThrow(`also names the feed at ${chainlink}`)
  expect(await given('price ETH/USD our-feed our-fed')).toContain(`["ETH/USD","${mock}","our-fed"]`)
  expect(stderr).toContain('"our-fed" is not a label. Did you mean "our-feed"?')
})

test('a damaged file stops only the commands that may need it', async () => {
  await record(SEPOLIA, 'btc-usd')
  const path = join(folder, `${SEPOLIA}.json`)
  writeFileSync(path, `=======\n${readFileSync(path, 'utf8')}`)
  expect(await given(`price ${mock} ETH/USD eth-usd`)).toContain(`["${mock}","ETH/USD","eth-usd"]`)
  for (const line of ['price btc-usd', 'inspect gold']) await expect(given(line)).rejects.toThrow('merge conflict')
})
