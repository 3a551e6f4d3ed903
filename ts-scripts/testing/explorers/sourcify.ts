// Sourcify's API v2, from its server's source: apiv2/middlewares.ts, errors.ts and the handlers.
import { randomUUID } from 'node:crypto'
import {
  type Conditions,
  type Explorer,
  jobQueue,
  parseJson,
  type Reply,
  serveExplorer,
  type Verified,
} from './explorer.js'
import { chainIdAt, hasCompiler, type Job, recompile } from './recompile.js'

export type SourcifyConditions = Conditions & {
  /** Chains that it serves in place of the node's. */
  chainIds?: string[]
}

type Problem = { customCode: string; message: string; errorId: string }

const problem = (customCode: string, message: string): Problem => ({ customCode, message, errorId: randomUUID() })
export const sourcifyError = (status: number, code: string, message: string): Reply => ({
  status,
  body: problem(code, message),
})
const invalid = (message: string): Reply => sourcifyError(400, 'invalid_parameter', message)

export async function serveSourcify(rpcUrl: string, conditions: SourcifyConditions = {}): Promise<Explorer> {
  const { chainIds = [await chainIdAt(rpcUrl)], alter = (job) => job } = conditions
  const verified = new Map<string, Verified>()
  const queue = jobQueue<{ error?: Problem }>(conditions)
  const addressOfJob = new Map<string, string>()
  const running = new Set<string>()
  let unindexed = conditions.unindexedSubmissions ?? 0

  function contractAt(address: string) {
    const level = verified.get(address)?.match
    const match = level ? { exact: 'exact_match', partial: 'match' }[level] : null
    return { match, creationMatch: match, runtimeMatch: match, chainId: chainIds[0], address }
  }

  async function run(job: Job): Promise<Problem | undefined> {
    if (!hasCompiler(job.compiler) || conditions.lacksCompilers?.includes(job.compiler)) {
      return problem('compiler_error', `Compiler error. Failed fetching solc ${job.compiler}.`)
    }
    const verdict = unindexed-- > 0 ? ({ fault: 'not-deployed' } as const) : await recompile(rpcUrl, alter(job))
    if ('message' in verdict) return problem('compiler_error', `Compiler error. ${verdict.message}`)
    if ('fault' in verdict) {
      return {
        name: problem('contract_not_found_in_compiler_output', 'Contract not found in compiler output.'),
        code: problem('no_match', "The deployed and recompiled bytecode don't match."),
        'not-deployed': problem(
          'contract_not_deployed',
          `Chain #${chainIds[0]} does not have a contract deployed at ${job.address}.`,
        ),
      }[verdict.fault]
    }
    if (verified.has(job.address) && verdict.match === 'partial') {
      return problem('already_verified', "The contract is already verified and the job didn't yield a better match.")
    }
    verified.set(job.address, { ...job, ...verdict })
    return undefined
  }

  function submit(address: string, body: Record<string, unknown> | undefined): Reply {
    if (!body) return sourcifyError(400, 'invalid_json', 'Unexpected token in JSON')
    const { stdJsonInput, compilerVersion, contractIdentifier, creationTransactionHash } = body
    const input = stdJsonInput as { language?: string; sources?: Record<string, { content?: string }> } | undefined
    if (!input?.language || !input.sources) return invalid('Standard JSON input is required.')
    if (Object.values(input.sources).some(({ content }) => !content)) {
      return invalid('Standard JSON input must contain a content field for each source.')
    }
    if (typeof compilerVersion !== 'string')
      return invalid("request/body must have required property 'compilerVersion'")
    if (!String(contractIdentifier).includes(':')) {
      return invalid("The contractIdentifier must consist of the file path and the contract name separated by a ':'.")
    }
    if (creationTransactionHash !== undefined && !/^0x[\da-f]{64}$/i.test(String(creationTransactionHash))) {
      return invalid('request/body/creationTransactionHash must match pattern')
    }
    if (verified.get(address)?.match === 'exact') {
      return sourcifyError(409, 'already_verified', `Contract ${address} is already verified.`)
    }
    if (running.has(address)) {
      return sourcifyError(429, 'duplicate_verification_request', `Contract ${address} is already being verified`)
    }

    const verificationId = randomUUID()
    running.add(address)
    addressOfJob.set(verificationId, address)
    queue.add(verificationId, async () => {
      const error = await run({ address, identifier: String(contractIdentifier), compiler: compilerVersion, input })
      running.delete(address)
      return { error }
    })
    return { status: 202, body: { verificationId } }
  }

  async function poll(verificationId: string): Promise<Reply> {
    const state = await queue.poll(verificationId)
    if (state === 'unknown')
      return sourcifyError(404, 'job_not_found', `No verification job found for id ${verificationId}`)
    const contract = contractAt(addressOfJob.get(verificationId) ?? '')
    return {
      body: { isJobCompleted: state !== 'pending', verificationId, contract, ...(state !== 'pending' && state) },
    }
  }

  return serveExplorer('/server', conditions, verified, async ({ method, url, headers, body }) => {
    const [, route, first = '', second] =
      /^\/server\/v2\/(verify|contract)\/([^/]+)(?:\/([^/]+))?$/.exec(url.pathname) ?? []
    if (method === 'GET' && route === 'verify' && !second) return poll(first)
    if (!second || method !== (route === 'verify' ? 'POST' : 'GET')) {
      return sourcifyError(404, 'route_not_found', 'The requested resource was not found.')
    }
    if (!chainIds.includes(first)) return sourcifyError(400, 'unsupported_chain', `Chain ${first} not found`)
    const address = second.toLowerCase()
    if (!/^0x[\da-f]{40}$/.test(address)) return invalid(`Invalid address: ${second}`)

    if (route === 'contract') return { status: verified.has(address) ? 200 : 404, body: contractAt(address) }
    return headers['content-type'] === 'application/json'
      ? submit(address, parseJson(body))
      : invalid('unsupported media type')
  })
}
