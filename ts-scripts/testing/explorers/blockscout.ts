// Blockscout's RPC API, from its source: api/rpc/contract_controller.ex and contract_view.ex.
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
import { codeAt, creationOf, hasCompiler, type Job, recompile } from './recompile.js'

const show = (result: unknown): Reply => ({ body: { message: 'OK', result, status: '1' } })
const error = (message: string, result: string | null = null): Reply => ({ body: { message, result, status: '0' } })

const ALREADY_VERIFIED = 'Smart-contract already verified.'
const NOT_A_CONTRACT = 'The address is not a smart contract'

export async function serveBlockscout(rpcUrl: string, conditions: Conditions = {}): Promise<Explorer> {
  const { alter = (job) => job } = conditions
  const verified = new Map<string, Verified>()
  const queue = jobQueue<Reply>(conditions)
  let [jobs, unindexed] = [0, conditions.unindexedSubmissions ?? 0]

  /** It takes the constructor arguments from the creation code, and gives no reason for a failure. */
  async function run(job: Job): Promise<Reply> {
    const canCompile = job.input && hasCompiler(job.compiler) && !conditions.lacksCompilers?.includes(job.compiler)
    const verdict = canCompile ? await recompile(rpcUrl, alter(job)) : undefined
    if (!verdict || 'fault' in verdict) return show('Fail - Unable to verify')
    verified.set(job.address, { ...job, ...verdict })
    return show('Pass - Verified')
  }

  async function submit(fields: Partial<Record<string, string>>): Promise<Reply> {
    const { codeformat, contractaddress, sourceCode, contractname, compilerversion } = fields
    if (codeformat !== 'solidity-standard-json-input') return error('Missing codeformat field')
    if (!contractaddress || !sourceCode) return error('Missing sourceCode or contractaddress fields')
    const address = contractaddress.toLowerCase()
    if (verified.get(address)?.match === 'exact') return error(ALREADY_VERIFIED, ALREADY_VERIFIED)
    if (!contractname) return error('contractname is required.')
    if (!compilerversion) return error('compilerversion is required.')
    if (unindexed-- > 0 || !(await codeAt(rpcUrl, address))) return error(NOT_A_CONTRACT, NOT_A_CONTRACT)

    const uid = address.slice(2) + (0x6a000000 + jobs++).toString(16)
    const compiler = compilerversion.replace(/^v/, '')
    queue.add(uid, () => run({ address, identifier: contractname, compiler, input: parseJson(sourceCode) }))
    return show(uid)
  }

  /** An address that is not verified shows the source of a verified one with the same code. */
  async function sourceOf(address: string): Promise<Verified | undefined> {
    const code = await codeAt(rpcUrl, address)
    for (const twin of verified.values()) if (code === (await codeAt(rpcUrl, twin.address))) return twin
    return undefined
  }

  return serveExplorer('/api', conditions, verified, async (request) => {
    if (!/^\/api\/?$/.test(request.url.pathname)) return notFoundPage
    const fields = fieldsOf(request)
    const { module, action, address = '', contractaddresses = '' } = fields
    if (!module || !action) return { ...error("Params 'module' and 'action' are required parameters"), status: 400 }

    if (action === 'verifysourcecode') return submit(fields)
    if (action === 'checkverifystatus') {
      const state = await queue.poll(fields.guid)
      return state === 'unknown' ? show('Unknown UID') : state === 'pending' ? show('Pending in queue') : state
    }
    if (action === 'getsourcecode') {
      const found = await sourceOf(address)
      return show([{ Address: address, ...(found && { SourceCode: JSON.stringify(found.input) }) }])
    }
    if (action === 'getcontractcreation') {
      const created = unindexed > 0 ? undefined : await creationOf(rpcUrl, contractaddresses)
      // Older versions give no creation code.
      return show(
        created ? [{ contractAddress: contractaddresses, contractCreator: created.creator, txHash: created.hash }] : [],
      )
    }
    return { ...error('Unknown action'), status: 400 }
  })
}
