import { toEventSelector } from 'viem'
import type { FollowedLog } from '../../chain/logs/log-update.js'
import { describeError } from '../../chain/rpc/rpc-error.js'
import { untilAborted } from '../../common/abort.js'
import { backoff } from '../../common/backoff.js'
import { createNotifier, type Notifier } from '../../common/notifier.js'
import { checkContracts, hasContract } from '../../pipeline/contracts/check-contracts.js'
import type { ChainSetting, Finding } from '../../pipeline/contracts/finding.js'
import { checkMinPayment } from '../../pipeline/contracts/payment.js'
import type { Job } from '../../pipeline/spec/job.js'
import type { Head } from '../chains/chain-watcher.js'
import { chainFor, type NodeContext } from '../context.js'
import { jobSubject } from '../health/problems.js'
import type { LoadedJob } from '../jobs/loaded-job.js'

const MAX_FAULT_RECHECK_MS = 30_000
const RECHECK_MS = 3_600_000

/** Warnings that can be fixed on chain, and so are rechecked as often as faults. */
const fixableOnChain = ['no-contract', 'not-authorized']

const feedChanges: string[] = [
  'OraclePermissionsUpdated(address,bool)',
  'RoundDetailsUpdated(uint128,uint32,uint32,uint32,uint32)',
].map((event) => toEventSelector(event))

const notifiers = new WeakMap<Job, Notifier>()

/** Call it on finding a mismatch that no log has announced. */
export function recheckContracts({ spec }: LoadedJob): void {
  notifiers.get(spec)?.notify()
}

/** Checks a job against its contracts until the signal aborts, and keeps the job's problems up to date. */
export async function watchContracts(node: NodeContext, job: LoadedJob, signal: AbortSignal): Promise<void> {
  const { spec } = job
  if (!hasContract(spec)) return
  const subject = jobSubject(job)
  const notifier = createNotifier()
  notifiers.set(spec, notifier)
  const chains = node.chains.filter(({ id }) => id === (spec.chainId ?? id))
  const chain = chains.length === 1 ? chains[0] : undefined
  let raised: string[] = []

  const unpaid = chain && checkMinPayment(spec, chain.settings.min_payment)
  if (unpaid) node.problems.raise(subject, unpaid)

  let isFirstHead = true
  function onHead(_: Head, logs?: readonly FollowedLog[]): void {
    // After a gap or a reorg, even the contract may be gone.
    if (logs ? logs.some(({ topics: [event = ''] }) => feedChanges.includes(event)) : !isFirstHead) notifier.notify()
    isFirstHead = false
  }
  chain?.watcher.listen({ addresses: spec.type === 'fluxmonitor' ? [spec.contractAddress] : [], onHead }, signal)

  function raiseFindings(findings: Finding[]): void {
    const kinds = [...new Set(findings.map(({ kind }) => kind))]
    for (const kind of raised) if (!kinds.includes(kind)) node.problems.clear(subject, kind)
    for (const kind of kinds) {
      const own = findings.filter((finding) => finding.kind === kind)
      const text = own.map(({ task, text }) => (task ? `task "${task}": ${text}` : text)).join(' ')
      const severity = own.some(({ severity }) => severity === 'fault') ? 'fault' : 'warning'
      node.problems.raise(subject, { kind, severity, text })
    }
    raised = kinds
  }

  for (let tries = 1; !signal.aborted; tries++) {
    try {
      const check = () => checkContracts(spec, (id) => settingOf(node, id))
      const report = await untilAborted(chain ? chain.limitReads(check) : check(), signal)
      if (!report) return
      // A job whose own chain is missing stops, and that is already reported.
      raiseFindings(report.findings.filter(({ kind, task }) => kind !== 'no-chain' || task))
      if (report.findings.every(({ kind, severity }) => severity === 'warning' && !fixableOnChain.includes(kind)))
        tries = 0
    } catch (error) {
      // An outage is reported for the chain. The earlier findings stay.
      node.log.debug(`it cannot be compared with its contracts: ${describeError(error)}`, { job: job.name })
    }
    await notifier.wait(
      tries === 0 ? RECHECK_MS : backoff(tries, chain?.settings.poll_interval ?? 1_000, MAX_FAULT_RECHECK_MS),
      signal,
    )
  }
}

function settingOf(node: NodeContext, chainId: number | undefined): ChainSetting {
  const { id, client, accounts, settings } = chainFor(node, chainId)
  const { forwarders, min_payment: minPayment, gas_limit: gasLimit } = settings
  return { id, client, keys: accounts.map(({ address }) => address), forwarders, minPayment, gasLimit }
}
