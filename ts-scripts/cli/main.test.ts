import { execFileSync } from 'node:child_process'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseEther } from 'viem'
import { generatePrivateKey, privateKeyToAddress } from 'viem/accounts'
import { getTransactionCount, setBalance } from 'viem/actions'
import { describe, expect, test } from 'vitest'
import { asAnvil } from '../dev/anvil-client.js'
import { deployLocalEns } from '../dev/local-ens.js'
import { deployMockAggregator } from '../feeds/deploy/deploy-mock.js'
import { deployReference, ownChain, useChain } from '../testing/chain.js'
import { cli, cliJson, scratchFolder, signingAs } from '../testing/cli.js'
import { deadUrl } from '../testing/servers.js'
import { toolEnvironment } from '../toolchain/shell.mjs'

const chain = useChain()
const fundMeSettings = ['--minimum-usd', '5', '--max-age', '1h']

async function fundedKey() {
  const key = generatePrivateKey()
  await setBalance(asAnvil(chain.owner), { address: privateKeyToAddress(key), value: parseEther('10') })
  return key
}

test('a FundMe is deployed, funded, refunded and emptied', async () => {
  const [owner, alice] = [signingAs(chain, chain.owner), signingAs(chain, chain.alice)]
  const feed = await cliJson(['deploy', 'mock', '--price', '2500', '--decimals', '18', ...owner])
  const { address } = await cliJson([
    'deploy',
    'fundme',
    '--feed',
    feed.address,
    ...fundMeSettings,
    '--refundable',
    ...owner,
  ])

  expect(await cli(['fundme', 'fund', address, '--usd', '1', ...alice])).toEqual({
    status: 1,
    stdout: '',
    stderr: 'error: cannot fund: 0.0004 ETH is worth $1.00; the minimum is $5.\n',
  })
  expect((await cli(['fundme', 'fund', address, '--usd', '$10', ...alice])).stdout).toBe(
    'Funded 0.004 ETH, worth $10.00.\n',
  )
  expect(await cliJson(['fundme', 'refund', address, ...alice])).toMatchObject({ amount: '4000000000000000' })
  await cliJson(['fundme', 'fund', address, '--eth', '1', ...alice])
  expect((await cli(['fundme', 'status', address, '-r', chain.url])).stdout).toMatch(/Balance +1 ETH \(\$2500\.00\)/)
  expect(await cliJson(['fundme', 'withdraw', address, ...owner])).toMatchObject({ amount: '1000000000000000000' })
})

test('a consumer and a resolver are deployed', async () => {
  const own = await ownChain()
  const signer = signingAs(own, own.owner)
  expect((await cli(['deploy', 'resolver', ...signer])).stderr).toContain('there is no ENS registry at')

  await deployLocalEns(own.owner)
  expect(await cliJson(['deploy', 'resolver', ...signer])).toHaveProperty('address')
  expect(await cliJson(['deploy', 'consumer', '--max-age', '2h', ...signer])).toMatchObject({ maxAge: '7200' })
})

test('price prints every key for every feed, and fails when one is unsafe', async () => {
  const { address } = await deployMockAggregator(chain.owner)
  const { status, stdout } = await cli(['price', address, 'ETH', '/', 'USD', '--json'], { ETH_RPC_URL: chain.url })

  expect(status).toBe(1)
  expect(JSON.parse(stdout)).toMatchObject([
    {
      feed: address,
      address,
      description: 'ETH / USD',
      price: '2000',
      answer: '200000000000',
      decimals: 8,
      roundId: '1',
      updatedAt: expect.any(Number),
      status: 'ok',
    },
    { feed: 'ETH / USD', address: null, price: null, status: 'unresolved' },
  ])
})

test("a feed's description cannot send control codes to the terminal", async () => {
  const description = '\u001b[2J\u009b\nok\u202e'
  const { address } = await deployMockAggregator(chain.owner, { description })

  expect((await cli(['price', address, '-r', chain.url])).stdout).toContain('\\u001b[2J\\u009b\\u000aok\\u202e')
  const { stdout } = await cli(['price', address, '-r', chain.url, '--json'])
  expect(stdout).toMatch(/^[\n -~]*$/)
  expect(JSON.parse(stdout)[0].description).toBe(description)
})

test('price warns of a node that lags', async () => {
  const { url, owner } = await ownChain('--timestamp', String(Math.floor(Date.now() / 1000) - 7500))
  const { status, stderr } = await cli(['price', (await deployMockAggregator(owner)).address, '-r', url])

  expect(status).toBe(0)
  expect(stderr).toMatch(/^warning: the RPC node lags: its latest block is 2h [45]m old/)
})

describe('mistakes get one message', () => {
  const address = '0x5f4eC3Df9cbd43714FE2740f5E3616155c5b8419'
  test.each([
    [['prise'], 2, 'Did you mean price?'],
    [['price', 'ETHUSD'], 2, '"ETHUSD" is not a feed'],
    [['price', address, '--max-age', '1 hour'], 2, 'is not a duration'],
    [['price', address, '--network', 'sepola'], 2, 'Did you mean "sepolia"?'],
    [['price', address, '--network', 'sepolia'], 1, 'it is on chain 31337, and chain 11155111 is wanted'],
    [['price', address, '--rpc-url', 'rpc.example/KEY'], 2, 'must start with http://'],
    [['deploy', 'mock'], 2, 'no key to sign with'],
    [['deploy', 'mock', '--unlocked'], 2, '--unlocked needs --from'],
    [['deploy', 'mock', '--unlocked', '--from', address], 1, 'has 0 ETH'],
    [['deploy', 'mock', '--keystore', 'nowhere.json'], 1, 'there is no such file'],
    [['deploy', 'fundme', '--max-age', '1h'], 2, "required option '--minimum-usd"],
    [['fundme', 'status', address.slice(0, -1)], 2, 'and this has 39'],
    [['fundme', 'status', address], 1, 'there is no Feedwright FundMe'],
    [['fundme', 'fund', address], 2, '--eth or --usd'],
  ])('%j', async (args, status, cause) => {
    const run = await cli(args, { ETH_RPC_URL: chain.url })

    expect(run).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(cause) })
    expect(run.stderr).not.toMatch(/\n\s+at /)
  })

  test('a network without an RPC URL does not fall back to a public node', async () => {
    expect((await cli(['price', address, '--network', 'sepolia'])).stderr).toContain('or set SEPOLIA_RPC_URL')
  })

  test('a dead node is named without its credentials', async () => {
    const url = await deadUrl()

    expect(await cli(['price', address, '-r', `${url.replace('//', '//me:hunter2@')}/v3/KEY?k=KEY`])).toEqual({
      status: 1,
      stdout: '',
      stderr: `error: cannot use the RPC node at ${url}: nothing is listening there.\n`,
    })
  })
})

describe('signers', () => {
  test('PRIVATE_KEY works without 0x and with a line end', async () => {
    const env = { PRIVATE_KEY: `${(await fundedKey()).slice(2)}\r\n` }
    expect(await cliJson(['deploy', 'mock', '-r', chain.url], env)).toHaveProperty('address')
  })

  test('a key is never printed, wherever it is put', async () => {
    const key = generatePrivateKey()
    const runs = await Promise.all([
      cli(['deploy', 'mock', '-r', chain.url], { PRIVATE_KEY: key.slice(0, -1) }),
      ...['--private-key', '--from', '--account', '--keystore', '--price'].map((option) =>
        cli(['deploy', 'mock', '-r', chain.url, option, key]),
      ),
      cli(['deploy', 'mock', `--key=${key}`]),
    ])

    for (const { status, stdout, stderr } of runs) {
      expect(status).not.toBe(0)
      expect(stdout + stderr).not.toContain(key.slice(2, 20))
    }
  })

  test("cast's keystores open, also when saved on Windows", async () => {
    const HOME = scratchFolder()
    const [folder, passwordFile] = [join(HOME, '.foundry/keystores'), join(HOME, 'password')]
    mkdirSync(folder, { recursive: true })
    const args = [
      'wallet',
      'import',
      'me',
      '-k',
      folder,
      '--private-key',
      await fundedKey(),
      '--unsafe-password',
      'pässword',
    ]
    execFileSync('cast', args, { env: toolEnvironment })
    const deploy = (...signer) =>
      cli(['deploy', 'mock', '-r', chain.url, '--password-file', passwordFile, ...signer], { HOME })

    writeFileSync(passwordFile, 'wrong')
    expect((await deploy('--account', 'me')).stderr).toContain('the password does not open')
    writeFileSync(passwordFile, '\ufeffpässword\r\n', 'utf16le')
    expect((await deploy('--account', 'me')).status).toBe(0)
    writeFileSync(join(HOME, 'copy'), `\ufeff${readFileSync(join(folder, 'me'))}\r\n`, 'utf16le')
    expect((await deploy('--keystore', join(HOME, 'copy'))).status).toBe(0)
    expect((await deploy('--keystore', passwordFile)).stderr).toContain('is not an encrypted keystore')
  })
})

describe('networks', () => {
  test.each(['1', '987654321987'])('chain %s needs --yes, and never gets a mock', async (id) => {
    const own = await ownChain('--chain-id', id)
    const signer = signingAs(own, own.alice)
    const { address } = await deployReference(own.owner, 'MockV3Aggregator', 8, 2000_00000000n)
    const deploy = ['deploy', 'fundme', '--feed', address, ...fundMeSettings, ...signer]

    expect(await cli(deploy)).toMatchObject({ status: 1, stderr: expect.stringContaining('Pass --yes') })
    expect((await cli(['deploy', 'mock', '--yes', ...signer])).stderr).toContain('only on a known testnet')
    expect((await cli(['deploy', 'fundme', '--yes', ...fundMeSettings, ...signer])).status).not.toBe(0)
    expect(await getTransactionCount(own.alice, { address: own.alice.address })).toBe(0)
    expect((await cli([...deploy, '--yes'])).status).toBe(0)
  })

  test('a testnet with no feed gets a mock, and says so', async () => {
    const own = await ownChain('--chain-id', '31')

    expect(await cli(['deploy', 'fundme', ...fundMeSettings, ...signingAs(own, own.owner)])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('Rootstock testnet has no BTC / USD feed, so this deploys a mock'),
    })
  })
})
