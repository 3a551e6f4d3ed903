import { concatHex, encodeAbiParameters, encodeDeployData, getContractAddress, zeroHash } from 'viem'
import { getCode, sendTransaction, waitForTransactionReceipt } from 'viem/actions'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { connect } from '../../chain/connect.js'
import { ensFeedResolverAbi } from '../../chain/generated/abis.js'
import { ensFeedResolverBytecode } from '../../chain/generated/bytecodes.js'
import { deploy } from '../../chain/write/write.js'
import { deployReference, useChain } from '../../testing/chain.js'
import { serveBlockscout } from '../../testing/explorers/blockscout.js'
import { ETHERSCAN_KEY, notOk, serveEtherscan } from '../../testing/explorers/etherscan.js'
import { fieldsOf, notFoundPage } from '../../testing/explorers/explorer.js'
import { serveSourcify, sourcifyError } from '../../testing/explorers/sourcify.js'
import { deadUrl, serve, serveRpcProxy } from '../../testing/servers.js'
import { connectVerifier } from './connect-verifier.js'
import { verifyContract } from './verify-contract.js'

const chain = useChain()
const standIns = { etherscan: serveEtherscan, sourcify: serveSourcify, blockscout: serveBlockscout }
const names = Object.keys(standIns)
const CREATE2_DEPLOYER = '0x4e59b44847b379578588920cA78FbF26c0B4956C'

// A contract that compiles fast. Its registry only has to have code.
const resolver = {
  name: 'ENSFeedResolver',
  abi: ensFeedResolverAbi,
  bytecode: ensFeedResolverBytecode,
  args: [CREATE2_DEPLOYER, 'data.eth'],
}
const encoded = encodeAbiParameters([{ type: 'address' }, { type: 'string' }], resolver.args)
let address
let transactionHash

beforeAll(async () => {
  ;({ address, transactionHash } = await deploy(chain.owner, resolver, {}))
})

async function start(verifier, conditions = {}) {
  const explorer = await standIns[verifier](chain.url, conditions)
  onTestFinished(explorer.stop)
  const options = { verifier, verifierUrl: explorer.apiUrl, pollingInterval: 1 }
  const apiKey = verifier === 'etherscan' ? ETHERSCAN_KEY : undefined
  const verify = (more = {}, client = chain.owner) => verifyContract(client, { address, apiKey, ...options, ...more })
  const submissions = () => explorer.requests.filter(({ method }) => method === 'POST')
  return { ...explorer, verify, submissions }
}

const failureOf = (promise) =>
  promise.then(
    (result) => expect.unreachable(`it gave ${result.status}`),
    (error) => error,
  )
const isPoll = ({ method, url }) => method === 'GET' && /checkverifystatus|\/v2\/verify\//.test(url.href)
const isSubmission = ({ method }) => method === 'POST'

/** Gives a reply to the first requests of a kind. */
function first(count, isWanted, reply) {
  let seen = 0
  return (request) => (isWanted(request) && seen++ < count ? reply : undefined)
}

describe.each(names)('on %s', (verifier) => {
  test('it waits for the index and the queue, and the source matches exactly; a second run succeeds too', async () => {
    const explorer = await start(verifier, { unindexedSubmissions: 2, queuedPolls: 3 })
    const result = await explorer.verify()
    const page = {
      etherscan: `/chain-31337/address/${address}#code`,
      sourcify: `/server/v2/contract/31337/${address}`,
      blockscout: `/address/${address}?tab=contract`,
    }[verifier]
    expect(result).toMatchObject({ address, contract: 'ENSFeedResolver', status: 'verified', match: 'exact' })
    expect(result.url).toBe(explorer.url + page)
    expect(explorer.verified.get(address.toLowerCase())).toMatchObject({ match: 'exact' })
    expect(explorer.submissions()).toHaveLength(3)

    expect(await explorer.verify()).toMatchObject({ status: 'already-verified', url: result.url })
  })

  test('a job that never ends has an unknown outcome, with its id', async () => {
    // A wait beyond the time limit ends it at once.
    const limited = { status: 429, headers: { 'retry-after': '3600' }, body: 'slow down' }
    const explorer = await start(verifier, {
      queuedPolls: Infinity,
      intercept: (request) => (explorer.requests.filter(isPoll).length > 3 && isPoll(request) ? limited : undefined),
    })
    const error = await failureOf(explorer.verify())
    expect(error).toMatchObject({ code: 'verification-unknown', cause: { status: 'unknown' } })
    expect(explorer.requests.findLast(isPoll).url.href).toContain(error.cause.jobId)
    expect(error.message).toContain(`may or may not be verified (job ${error.cause.jobId})`)
    expect(error.message).toContain('It asks for a wait of 1h')
    expect(explorer.submissions()).toHaveLength(1)
  })

  test('error pages and rate limits pass', async () => {
    const faults = [
      { status: 502, body: '<html>Bad gateway</html>' },
      { status: 429, headers: { 'retry-after': '0.01' }, body: { message: 'Too Many Requests', result: null } },
    ]
    const counts = new Map()
    const explorer = await start(verifier, {
      intercept({ method, url }) {
        const count = counts.get(method + url) ?? 0
        counts.set(method + url, count + 1)
        return url.pathname.endsWith('chainlist') ? undefined : faults[count]
      },
    })
    expect(await explorer.verify()).toMatchObject({ status: 'verified' })
  })

  test('a lost reply does not count as a failure', async () => {
    const explorer = await start(verifier, { queuedPolls: 0, intercept: first(1, isPoll, 'lose') })
    expect(await explorer.verify()).toMatchObject({ status: 'verified' })

    const stop = { status: 503, headers: { 'retry-after': '3600' }, body: '' }
    const lost = await start(verifier, {
      intercept: (request) => (isSubmission(request) ? 'lose' : lost.submissions().length > 0 ? stop : undefined),
    })
    expect(await failureOf(lost.verify())).toMatchObject({ code: 'verification-unknown' })
  })

  test.each([
    [
      'other settings',
      (job) => ({ ...job, input: { ...job.input, settings: { ...job.input.settings, optimizer: {} } } }),
      /NOT match|don't match/,
    ],
    [
      'a missing file',
      (job) => ({ ...job, input: { ...job.input, sources: { a: { content: 'import "b";' } } } }),
      /not found/,
    ],
  ])('the stand-in refuses %s, and that is a failure', async (_, alter, reason) => {
    const explorer = await start(verifier, { alter })
    const error = await failureOf(explorer.verify())
    expect(error).toMatchObject({ code: 'verification-failed', cause: { status: 'failed', jobId: expect.any(String) } })
    expect(error.message).toMatch(verifier === 'blockscout' ? /Fail - Unable to verify/ : reason)
    expect([explorer.verified.size, explorer.submissions().length]).toEqual([0, 1])
  })

  test('an explorer that only takes submissions will do', async () => {
    const explorer = await start(verifier, {
      intercept: (request) => (isPoll(request) || isSubmission(request) ? undefined : notFoundPage),
    })
    expect(await explorer.verify()).toMatchObject({ status: 'verified' })
  })

  test('a redirect is not followed', async () => {
    const other = await start(verifier)
    const explorer = await start(verifier, {
      intercept: ({ url }) => ({ status: 307, headers: { location: other.url + url.pathname + url.search }, body: '' }),
    })
    const { message } = await failureOf(explorer.verify({ apiKey: ETHERSCAN_KEY }))
    expect(message).toContain(`redirects to ${other.url}, and no redirect is followed`)
    expect(other.requests).toEqual([])
  })

  test('a URL that is not its API fails after three tries', async () => {
    const site = await serve((_, response) => response.end('<!DOCTYPE html><title>Just a moment...</title>'))
    onTestFinished(site.stop)
    const { verify } = await start(verifier)
    expect((await failureOf(verify({ verifierUrl: site.url }))).message).toMatch(
      /a web page that is not \w+'s API\. Check/,
    )
    expect(await failureOf(verify({ verifierUrl: await deadUrl() }))).toMatchObject({
      code: 'verification-failed',
      message: expect.stringContaining('nothing is listening there'),
    })
  })
})

test('the time limit ends a wait, and so does the signal', async () => {
  const explorer = await start('etherscan', { queuedPolls: Infinity })
  const waiting = { pollingInterval: 100, constructorArguments: encoded }
  const { message } = await failureOf(explorer.verify({ ...waiting, timeout: 1 }))
  expect(message).toContain('no result within the time limit of 1s')

  const controller = new AbortController()
  const onStatus = (line) => line.includes('queued job') && controller.abort(new Error('stopped'))
  await expect(explorer.verify({ ...waiting, signal: controller.signal, onStatus })).rejects.toThrow('stopped')
})

test('Retry-After is waited for', async () => {
  const times = []
  const reply = first(1, () => true, { status: 429, headers: { 'retry-after': '0.2' }, body: '' })
  const explorer = await start('sourcify', { intercept: (request) => times.push(performance.now()) && reply(request) })
  await explorer.verify()
  expect(times[1] - times[0]).toBeGreaterThan(190)
})

describe('Etherscan', () => {
  test('gets the chain in the query, and the arguments in both spellings', async () => {
    const explorer = await start('etherscan', { limitEvery: 2 })
    await explorer.verify()
    const submission = explorer.submissions().at(-1)
    expect(submission.url.searchParams.get('chainid')).toBe('31337')
    expect(fieldsOf(submission)).toMatchObject({
      contractname: 'src/ens/ENSFeedResolver.sol:ENSFeedResolver',
      compilerversion: expect.stringMatching(/^v0\.8\.\d+\+commit\.[\da-f]{8}$/),
      constructorArguments: encoded.slice(2),
      constructorArguements: encoded.slice(2),
    })
  })

  test.each([
    ['a wrong key', {}, { apiKey: 'WRONGKEY123' }, /Invalid API Key.*Check the API key/],
    ['another chain', { chainIds: ['1'] }, {}, /unsupported chainid.*Sourcify/],
    ['a paid chain', { needsPaidPlan: true }, {}, /upgrade your api plan.*Sourcify/],
    [
      'the daily limit',
      { intercept: () => notOk('Max daily rate limit reached. 110000 (100%)') },
      {},
      /when the limit resets/,
    ],
    ['a missing compiler', { lacksCompilers: ['0.8.37+commit.f401782d'] }, {}, /lacks this compiler/],
    ['wrong arguments', {}, { constructorArguments: encoded.replace('4e59', '4e58') }, /correct constructor argument/],
  ])('refuses %s, which is not retried', async (_, conditions, options, message) => {
    const explorer = await start('etherscan', conditions)
    expect(await failureOf(explorer.verify(options))).toMatchObject({
      code: 'verification-failed',
      message: expect.stringMatching(message),
    })
    expect(explorer.submissions().length).toBeLessThanOrEqual(1)
  })

  test.each([
    ['Already Verified', 'already-verified'],
    ['This contract already Similar Matches the deployed ByteCode at 0x42', 'already-verified'],
    [
      'Fail - Unable to verify. This could be a temporary error, please retry or contact us (Error Code 10001)',
      'verified',
    ],
    ['Max calls per sec rate limit reached (3/sec)', 'verified'],
    ['Invalid API Key (#err2)|10', 'unknown'],
    ['Fail - Unable to verify. Solidity Compilation Error: Too many topics', 'failed'],
    ['A status that nobody has seen', 'unknown'],
  ])('after the poll "%s", the status is %s', async (text, status) => {
    const explorer = await start('etherscan', { intercept: first(1, isPoll, notOk(text)) })
    expect(await explorer.verify().catch(({ cause }) => cause)).toMatchObject({ status })
  })

  test('a reply that repeats the key does not pass it on', async () => {
    const explorer = await start('etherscan', {
      intercept: ({ url }) => notOk(`Invalid API Key in ${url.search}\n\u001b[2J`),
    })
    const lines = []
    const error = await failureOf(explorer.verify({ onStatus: (line) => lines.push(line) }))
    const shown = JSON.stringify([error.message, error.cause, lines])
    expect(shown).toContain('apikey=[hidden]')
    expect(shown).not.toContain(ETHERSCAN_KEY)
    expect(error.message).not.toContain('\u001b')
  })
})

describe('Sourcify', () => {
  test('gets the creation transaction and no key, and waits for a job of someone else', async () => {
    const duplicate = sourcifyError(429, 'duplicate_verification_request', 'Contract is already being verified')
    const explorer = await start('sourcify', { intercept: first(2, isSubmission, duplicate) })
    await explorer.verify({ apiKey: ETHERSCAN_KEY, verifierUrl: `${explorer.apiUrl}/v2/` })
    expect(JSON.parse(explorer.submissions()[2].body).creationTransactionHash).toBe(transactionHash)
    expect(JSON.stringify(explorer.requests)).not.toContain(ETHERSCAN_KEY)
  })

  test('refuses a chain that it lacks', async () => {
    const explorer = await start('sourcify', { chainIds: ['1'] })
    expect((await failureOf(explorer.verify())).message).toContain('"Chain 31337 not found". Try another verifier.')
  })
})

test("Blockscout shows a twin's source, which does not count as verified; the explorer's home will do as its URL", async () => {
  const explorer = await start('blockscout')
  await explorer.verify()
  const twin = await deploy(chain.owner, resolver, {})
  expect(await explorer.verify({ address: twin.address, verifierUrl: explorer.url })).toMatchObject({
    status: 'verified',
  })
})

describe('constructor arguments', () => {
  const creationCode = encodeDeployData(resolver)
  const withoutIndex = {
    intercept: ({ url }) => (url.search.includes('getcontractcreation') ? notOk('No data found') : undefined),
  }

  async function sendData(to, data) {
    return waitForTransactionReceipt(chain.owner, {
      hash: await sendTransaction(chain.owner, { to, data, gas: 5_000_000n }),
    })
  }

  async function prunedClient() {
    const node = await serveRpcProxy(chain.url, {
      intercept: ({ method, params }) =>
        method === 'eth_getCode' && params[1] !== 'latest'
          ? { error: { code: -32000, message: 'state is pruned' } }
          : undefined,
    })
    onTestFinished(node.stop)
    return connect({ urls: [node.url] })
  }

  test('are found on the chain alone, for a plain creation, for CREATE2, and inside a call to a factory', async () => {
    const explorer = await start('etherscan', withoutIndex)
    await sendData(CREATE2_DEPLOYER, concatHex([zeroHash, creationCode]))
    const byCreate2 = getContractAddress({
      opcode: 'CREATE2',
      from: CREATE2_DEPLOYER,
      salt: zeroHash,
      bytecode: creationCode,
    })

    // It takes `(bytes)` after a selector, and creates that.
    const factory = `0x${'fa'.repeat(20)}`
    await chain.owner.request({ method: 'anvil_setCode', params: [factory, '0x6024358060445f375f5ff000'] })
    await sendData(factory, concatHex(['0x12345678', encodeAbiParameters([{ type: 'bytes' }], [creationCode])]))
    const byFactory = getContractAddress({ from: factory, nonce: 0n })

    for (const each of [address, byCreate2, byFactory]) {
      expect(await explorer.verify({ address: each })).toMatchObject({ status: 'verified' })
    }
  })

  test('come from the explorer where the node is pruned, and otherwise must be given', async () => {
    const client = await prunedClient()
    expect(await (await start('etherscan')).verify({}, client)).toMatchObject({ status: 'verified' })
    const blockscout = await start('blockscout')
    await blockscout.verify({}, client)
    expect(fieldsOf(blockscout.submissions()[0]).constructorArguments).toBe(encoded.slice(2))

    const explorer = await start('etherscan', withoutIndex)
    expect((await failureOf(explorer.verify({}, client))).message).toContain('--constructor-args')
    expect(await explorer.verify({ creationTransactionHash: transactionHash }, client)).toMatchObject({
      status: 'verified',
    })
    const another = await start('etherscan', withoutIndex)
    expect(await another.verify({ constructorArguments: encoded }, client)).toMatchObject({ status: 'verified' })
  })

  test('a build with another metadata hash is a partial match, with a warning', async () => {
    const bytecode = resolver.bytecode.replace(/(?<=a2646970667358221220).{64}/, '11'.repeat(32))
    const rebuilt = await deploy(chain.owner, { ...resolver, bytecode }, {})
    for (const verifier of names) {
      const [explorer, warnings] = [await start(verifier), []]
      const result = await explorer.verify({ address: rebuilt.address, onWarning: (text) => warnings.push(text) })
      expect([result.match, warnings]).toEqual(['partial', [expect.stringContaining('another metadata hash')]])
    }
  })
})

test('nothing is sent for code that is not ours, or with options that cannot work', async () => {
  const explorer = await start('etherscan')
  const foreign = await deployReference(chain.owner, 'LinkToken')
  const imitation = `0x${'1a'.repeat(20)}`
  const code = await getCode(chain.owner, { address })
  await chain.owner.request({ method: 'anvil_setCode', params: [imitation, `0x00${code.slice(4)}`] })

  for (const [options, message] of [
    [{ address: foreign.address }, "is not one of Feedwright's"],
    [{ address: imitation }, 'imitates our ENSFeedResolver'],
    [{ address: chain.bob.address }, 'there is no contract'],
    [{ constructorArguments: '0x1234' }, 'are not those of ENSFeedResolver(registry, root)'],
    [{ creationTransactionHash: '0x12' }, '64 hex digits'],
    [{ apiKey: ' ' }, 'Etherscan needs an API key'],
    [{ verifierUrl: `${explorer.apiUrl}?chainid=1` }, "is not the RPC node's"],
    [{ verifierUrl: 'explorer/api' }, 'must start with http'],
  ]) {
    await expect(explorer.verify(options)).rejects.toThrow(message)
  }
  expect(explorer.requests).toEqual([])
})

// `connectVerifier` contacts no verifier, so a fault here cannot reach a real one.
test('a local chain or a fork needs a URL, and so does Blockscout', async () => {
  await expect(connectVerifier(chain.owner, {})).rejects.toThrow('Sourcify cannot see a local chain')
  const fork = { ...chain.owner, chain: { ...chain.owner.chain, id: 1 } }
  await expect(connectVerifier(fork, { apiKey: ETHERSCAN_KEY })).rejects.toThrow(
    'Etherscan cannot see a local chain or a fork',
  )
  await expect(connectVerifier(chain.owner, { verifier: 'blockscout' })).rejects.toThrow('give its URL')
})
