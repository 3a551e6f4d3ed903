// Etherscan's V2 API, from docs.etherscan.io: its endpoints, "Common Error Messages" and "Common Verification Errors".
import { randomBytes } from 'node:crypto'
import {
  type Conditions,
  type Explorer,
  fieldsOf,
  jobQueue,
  notFoundPage,
  parseJson,
  type Reply,
  serveExplorer,
  type Verified,
} from './explorer.js'
import { chainIdAt, codeAt, creationOf, hasCompiler, type Job, recompile } from './recompile.js'

export type EtherscanConditions = Conditions & {
  /** The chain needs a paid plan, which the key lacks. */
  needsPaidPlan?: boolean
  /** Chains that it serves in place of the node's. */
  chainIds?: string[]
  /** Every so many calls one is over the rate limit. */
  limitEvery?: number
}

export const ETHERSCAN_KEY = 'K7QW3ZJ9XV5TB2NM8RD4HF6YC1PG0SAUEL'

const ok = (result: unknown): Reply => ({ body: { status: '1', message: 'OK', result } })
export const notOk = (result: string): Reply => ({ body: { status: '0', message: 'NOTOK', result } })

const failures = {
  name: 'Unable to locate ContractName , did you specify the correct Contract Name ?',
  code: 'Compiled contract deployment bytecode does NOT match the transaction deployment bytecode.',
  'not-deployed': 'Unable to locate ContractCode',
}

export async function serveEtherscan(rpcUrl: string, conditions: EtherscanConditions = {}): Promise<Explorer> {
  const { chainIds = [await chainIdAt(rpcUrl)], limitEvery = Infinity, alter = (job) => job } = conditions
  const verified = new Map<string, Verified>()
  const queue = jobQueue<Reply>(conditions)
  let [calls, unindexed] = [0, conditions.unindexedSubmissions ?? 0]

  async function run(job: Job, constructorArguments: string): Promise<Reply> {
    if (verified.has(job.address)) return notOk('Already Verified')
    const verdict = await recompile(rpcUrl, alter(job))
    const fail = (why: string): Reply => notOk(`Fail - Unable to verify. ${why}`)
    if ('message' in verdict) return fail(`Solidity Compilation Error: ${verdict.message}`)
    if ('fault' in verdict) return fail(failures[verdict.fault])
    if (constructorArguments.toLowerCase() !== verdict.constructorArguments) {
      return fail('Please check if the correct constructor argument was entered.')
    }
    verified.set(job.address, { ...job, ...verdict })
    return ok('Pass - Verified')
  }

  async function submit(fields: Partial<Record<string, string>>): Promise<Reply> {
    const { contractaddress = '', contractname = '', compilerversion = '' } = fields
    const [address, compiler] = [contractaddress.toLowerCase(), compilerversion.slice(1)]
    if (!/^0x[\da-f]{40}$/.test(address)) return notOk('Missing or invalid contractAddress (should start with 0x)')
    if (verified.has(address)) return notOk('Contract source code already verified')
    if (unindexed-- > 0 || !(await codeAt(rpcUrl, address))) return notOk(`Unable to locate ContractCode at ${address}`)
    if (compilerversion[0] !== 'v' || !hasCompiler(compiler) || conditions.lacksCompilers?.includes(compiler)) {
      return notOk('Invalid Or Not supported solc version, see https://etherscan.io/solcversions for list')
    }
    const input = fields.codeformat === 'solidity-standard-json-input' && parseJson(fields.sourceCode)
    if (!input) return notOk('Missing or invalid sourceCode')
    if (!contractname.includes(':')) return notOk('ContractName must be in contractfile.sol:contractname format')

    const guid = randomBytes(25).toString('hex')
    const constructorArguments = fields.constructorArguments ?? fields.constructorArguements ?? ''
    queue.add(guid, () => run({ address, identifier: contractname, compiler, input }, constructorArguments))
    return ok(guid)
  }

  return serveExplorer('/v2/api', conditions, verified, async (request) => {
    const { url, method } = request
    if (url.pathname === '/v2/chainlist') {
      const result = chainIds.map((chainid) => ({
        chainid,
        blockexplorer: `${url.origin}/chain-${chainid}/`,
        status: 1,
      }))
      return { body: { totalcount: result.length, result } }
    }
    if (url.pathname !== '/v2/api') return notFoundPage

    const fields = fieldsOf(request)
    if (!chainIds.includes(url.searchParams.get('chainid') ?? '')) {
      return notOk(
        'Missing or unsupported chainid parameter (required for v2 api), please see https://api.etherscan.io/v2/chainlist for the list of supported chainids',
      )
    }
    if (fields.apikey !== ETHERSCAN_KEY)
      return notOk(fields.apikey ? 'Invalid API Key (#err2)|10' : 'Missing/Invalid API Key')
    if (++calls % limitEvery === 0) return notOk('Max calls per sec rate limit reached (3/sec)')
    if (conditions.needsPaidPlan) {
      return notOk(
        'Free API access is not supported for this chain. Please upgrade your api plan for full chain coverage.',
      )
    }
    if (fields.module !== 'contract') return notOk('Error! Missing Or invalid Module name')

    if (fields.action === 'verifysourcecode' && method === 'POST') return submit(fields)
    if (fields.action === 'checkverifystatus') {
      const state = await queue.poll(fields.guid)
      return state === 'unknown'
        ? notOk('Unable to locate guid')
        : state === 'pending'
          ? notOk('Pending in queue')
          : state
    }
    if (fields.action === 'getsourcecode') {
      const found = verified.get(fields.address?.toLowerCase() ?? '')
      const SourceCode = found ? `{${JSON.stringify(found.input)}}` : ''
      return ok([{ SourceCode, ABI: found ? '[]' : 'Contract source code not verified', SimilarMatch: '' }])
    }
    if (fields.action === 'getcontractcreation') {
      const contractAddress = fields.contractaddresses ?? ''
      const created = unindexed > 0 ? undefined : await creationOf(rpcUrl, contractAddress)
      if (!created) return { body: { status: '0', message: 'No data found', result: null } }
      const { creator, hash, code } = created
      return ok([{ contractAddress, contractCreator: creator, txHash: hash, creationBytecode: `0x${code}` }])
    }
    return notOk('Error! Missing Or invalid Action name')
  })
}
