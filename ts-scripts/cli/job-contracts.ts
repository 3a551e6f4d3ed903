// How `job check` and `job run` compare a job with its contracts.
import type { Address, Client } from 'viem'
import { readContract } from 'viem/actions'
import { clientOn } from '../chain/connect.js'
import { fluxAggregatorAbi } from '../chain/generated/abis.js'
import { networkOf, networkWithId } from '../chain/networks.js'
import { describeError } from '../chain/rpc/rpc-error.js'
import { FeedwrightError } from '../common/errors.js'
import { redact } from '../common/secrets.js'
import { checkContracts, checkRun, hasContract } from '../pipeline/contracts/check-contracts.js'
import { type ChainSetting, type Finding, locate } from '../pipeline/contracts/finding.js'
import { describeFeed } from '../pipeline/contracts/flux.js'
import { checkMinPayment } from '../pipeline/contracts/payment.js'
import type { JobReport } from '../pipeline/job-report.js'
import type { JobProblem } from '../pipeline/problems.js'
import type { Job } from '../pipeline/spec/job.js'
import { type ChainOptions, connectWith } from './options/chain-options.js'

export type ContractOptions = ChainOptions & {
  config?: string
  from?: Address[]
  account?: string
  keystore?: string
  passwordFile?: string
}

export type Comparison = {
  errors: JobProblem[]
  warnings: JobProblem[]
  /** What was read, and what was not checked. */
  notes: string[]
  /** An RPC node given in the options or the config has failed. */
  isIncomplete: boolean
}

export type Comparer = {
  compare(job: Job, source: string, run?: JobReport): Promise<Comparison>
  /** What a node would give a fluxmonitor job as `jobRun.meta`. Undefined without a chain or an answer. */
  latestRound(job: Job): Promise<{ latestAnswer: bigint; updatedAt: bigint } | undefined>
  /** The client for a pipeline's own reads. */
  connect(job: Job): Promise<Client>
}

export async function openComparer(options: ContractOptions): Promise<Comparer> {
  const config =
    options.config === undefined ? undefined : await (await import('../node/config.js')).readNodeConfig(options.config)
  const listed = config?.chain.filter(({ rpc_urls }) => rpc_urls) ?? []
  const hasChainFlag = Boolean(options.rpcUrl || options.network)
  // A variable that was set for other commands must not fail a check that passes without it.
  const isRequested = hasChainFlag || listed.length > 0
  const usesOptions = hasChainFlag || (listed.length === 0 && Boolean(process.env.ETH_RPC_URL?.trim()))
  const ownKeys = isRequested || usesOptions ? await keysOf(options) : []
  let connecting: Promise<Client> | undefined
  const connect = (): Promise<Client> => (connecting ??= connectWith(options))

  async function findChain(wanted: number | undefined): Promise<ChainSetting> {
    const given = usesOptions ? await connect() : undefined
    const givenId = given && (await networkOf(given)).chainId
    const ids = [...new Set([...(givenId ? [givenId] : []), ...listed.map(({ id }) => id)])]
    const id = wanted ?? (ids.length === 1 ? ids[0] : givenId)
    if (id === undefined)
      throw new FeedwrightError('no-chain', `no evmChainID says which chain to use: the config has ${ids.join(', ')}.`)
    if (!ids.includes(id))
      throw new FeedwrightError('no-chain', `it is for chain ${id}, and the RPC node is on chain ${ids.join(' or ')}.`)

    const entry = config?.chain.find((chain) => chain.id === id)
    const client =
      given && id === givenId ? given : clientOn({ urls: entry?.rpc_urls ?? [], network: await networkWithId(id) })
    const configured = config?.keys.filter(({ chains }) => chains?.includes(id) ?? true) ?? []
    const keys = [...ownKeys, ...configured.map(({ account }) => account.address)]
    const { forwarders = [], min_payment: minPayment = 0n, gas_limit: gasLimit } = entry ?? {}
    return { id, client, keys: keys.length > 0 ? keys : undefined, forwarders, minPayment, gasLimit }
  }

  function nodeMinimum({ chainId }: Job): bigint | undefined {
    return config && (config.chain.find(({ id }) => id === (chainId ?? id))?.min_payment ?? 0n)
  }

  async function compare(job: Job, source: string, run?: JobReport): Promise<Comparison> {
    const comparison: Comparison = { errors: [], warnings: [], notes: [], isIncomplete: false }
    function add(finding: Finding): void {
      // A forwarder may be authorized instead of the key, and only the config lists forwarders.
      const isUncertain = finding.kind === 'not-authorized' && job.forwardingAllowed && !config
      const list = finding.severity === 'fault' && isRequested && !isUncertain ? comparison.errors : comparison.warnings
      list.push(locate(job, source, finding))
    }
    const unpaid = checkMinPayment(job, nodeMinimum(job))
    if (unpaid) add(unpaid)
    if (!hasContract(job)) return comparison
    if (!isRequested && !usesOptions) {
      const expectsChain = config || options.from || options.account || options.keystore
      if (expectsChain) comparison.notes.push('it was not compared with its contracts. Pass --rpc-url')
      return comparison
    }

    try {
      const report = await checkContracts(job, findChain)
      const { findings, feed } = report
      findings.forEach(add)
      if (run) (await checkRun(job, run, report, findChain)).forEach(add)
      if (feed) comparison.notes.push(describeFeed(feed))
      if ('contractAddress' in job && ownKeys.length === 0 && !config?.keys.length) {
        comparison.notes.push("whether the node's key may answer is not checked. Pass --from or --config")
      }
    } catch (error) {
      if (isRequested && error instanceof FeedwrightError && error.code === 'invalid-input') throw error
      const message = redact(`it was not compared with its contracts: ${describeError(error)}`)
      add({ kind: 'unchecked', severity: 'warning', text: message })
      comparison.isIncomplete = isRequested
    }
    return comparison
  }

  async function latestRound(job: Job): ReturnType<Comparer['latestRound']> {
    if (job.type !== 'fluxmonitor' || !(isRequested || usesOptions)) return undefined
    try {
      const call = { address: job.contractAddress, abi: fluxAggregatorAbi, functionName: 'latestRoundData' } as const
      const [, latestAnswer, , updatedAt] = await readContract((await findChain(job.chainId)).client, call)
      return { latestAnswer, updatedAt }
    } catch {
      // `compare` reports the error.
      return undefined
    }
  }

  return {
    compare,
    latestRound,
    connect: async (job) => (listed.length > 0 ? (await findChain(job.chainId)).client : connect()),
  }
}

/** A keystore set in the environment is not opened, since that would prompt for its password. */
async function keysOf({ from, account, keystore, passwordFile }: ContractOptions): Promise<Address[]> {
  if (from) return from
  if (!account && !keystore && !process.env.PRIVATE_KEY?.trim()) return []
  const { loadAccount } = await import('./options/signer-options.js')
  const loading = loadAccount({ account, keystore, passwordFile }).then(({ address }) => [address])
  // These commands sign nothing, so a placeholder in PRIVATE_KEY only leaves the key unchecked.
  return account || keystore ? loading : loading.catch(() => [])
}
