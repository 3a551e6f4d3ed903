// A Chainlink node or one of ours, from its Prometheus endpoint or that of whichever standby has taken over.
import { createHash } from 'node:crypto'
import { originOf } from '../../common/secrets.js'
import { oneOrMore } from '../channels/settings.js'
import { chainlinkNodeRules } from './chainlink-node-rules.js'
import { fault, faultOf, type SourceFault } from './faults.js'
import { type Metrics, metricsReader, metricsUrlSetting, missingMetrics, type Sample, sumOf } from './prometheus.js'
import { defineSource, type Poll } from './source.js'

// Counters are read with `_total` too, which OpenMetrics adds, and `run_status_update_total` is that of nodes before 1.0.
const names = [
  'head_tracker_current_head',
  'head_tracker_heads_received',
  'head_tracker_heads_received_total',
  'max_unconfirmed_blocks',
  'unconfirmed_transactions',
  'eth_balance',
  'tx_manager_gas_bump_exceeds_limit',
  'tx_manager_gas_bump_exceeds_limit_total',
  'pipeline_run_errors',
  'pipeline_run_errors_total',
  'run_status_update_total',
  'process_start_time_seconds',
  'feedwright_problem',
] as const
type Name = (typeof names)[number]
// That is a difference of two heights, and falls below zero when the node's head lags its own broadcast.
const read = metricsReader(names, ['max_unconfirmed_blocks'])

/** The timeout for each endpoint, when there are standbys. */
const ENDPOINT_TIMEOUT_MS = 5_000
const MAX_JOBS_NAMED = 5

type Memory = { endpoint: string; startedAt?: number; counters: Record<string, number>; problems?: OpenKinds }
/** For each of the two rules, the kinds of problem that the node had at the last poll. */
type OpenKinds = Partial<Record<'node_fault' | 'node_warning', string[]>>
type RuleName = keyof typeof chainlinkNodeRules
type NodePoll = Poll<RuleName, Memory>

/** Stored state has `id` instead of the URL, which may hold a password. */
type Endpoint = { url: string; id: string; title: string }

export const kind = defineSource<Memory>()({
  description: 'A Chainlink node, old or current, or a Feedwright node.',
  schema: {
    url: oneOrMore(metricsUrlSetting).describe(
      "The node's metrics endpoint. A list is a node and its standbys. A URL without a path means `/metrics`.",
    ),
  },
  period: '10s',
  timeout: '30s',
  rules: chainlinkNodeRules,
  create({ url: urls }) {
    const endpoints = urls.map((url, i) => ({
      url,
      id: createHash('sha256').update(url).digest('hex').slice(0, 8),
      title: `endpoint ${i + 1} (${originOf(url)})`,
    }))
    return {
      async poll(poll) {
        const { endpoint, metrics } = await findActive(endpoints, poll)
        if (endpoints.length > 1) poll.report('failover', { value: endpoint.id, shown: endpoint.title })
        poll.remember({ ...reportCounters(metrics, endpoint.id, poll), problems: reportProblems(metrics, poll) })
        reportGauges(metrics, poll)
      },
    }
  },
})

/** Tries the last active endpoint first. A standby may answer too, but it follows no chain. */
async function findActive(
  endpoints: Endpoint[],
  { memory, signal }: NodePoll,
): Promise<{ endpoint: Endpoint; metrics: Metrics<Name> }> {
  const inOrder = [...endpoints].sort((a, b) => Number(b.id === memory?.endpoint) - Number(a.id === memory?.endpoint))
  const faults: SourceFault[] = []
  let idle: { endpoint: Endpoint; metrics: Metrics<Name> } | undefined
  for (const endpoint of inOrder) {
    try {
      const metrics = await read(endpoint.url, signal, endpoints.length > 1 ? ENDPOINT_TIMEOUT_MS : 0)
      if (metrics('head_tracker_current_head').some(({ value }) => value > 0)) return { endpoint, metrics }
      idle ??= { endpoint, metrics }
    } catch (error) {
      if (endpoints.length === 1) throw error
      const { rule, message } = faultOf(error)
      faults.push(fault(rule, `${endpoint.title}: ${message.replace(/\.$/, '')}`))
    }
  }
  // A running node that follows no chain is not down. But an idle standby must not hide that the active node is down.
  if (idle && (faults.length === 0 || (memory?.endpoint ?? idle.endpoint.id) === idle.endpoint.id)) return idle
  const details = [
    ...faults.map(({ message }) => message),
    ...(idle ? [`${idle.endpoint.title} follows no chain`] : []),
  ]
  throw fault(faults.some(({ rule }) => rule === 'down') ? 'down' : 'bad_reply', details.join('; '))
}

/** The label has been spelt three ways, and the oldest nodes have none. */
function chainOf({ labels }: Sample): { subject?: string; detail: string } {
  const id = labels.evmChainID ?? labels.ChainID ?? labels.chainID
  return id ? { subject: `chain ${id}`, detail: ` on chain ${id}` } : { detail: '' }
}

/**
 * The problems that a Feedwright node reports. One cause often affects many jobs, so there is one alert for each kind.
 */
function reportProblems(metrics: Metrics<Name>, { memory, report }: NodePoll): OpenKinds {
  const open: OpenKinds = {}
  for (const severity of ['fault', 'warning'] as const) {
    const rule = `node_${severity}` as const
    const problems = metrics('feedwright_problem').flatMap(({ labels }) =>
      labels.severity === severity ? [labels] : [],
    )
    const kinds = [...new Set(problems.flatMap(({ kind }) => kind ?? []))]
    open[rule] = kinds
    for (const kind of new Set([...kinds, ...(memory?.problems?.[rule] ?? [])])) {
      const subjects = problems.filter((one) => one.kind === kind).map(({ subject }) => subject)
      const more = subjects.length > MAX_JOBS_NAMED ? ` and ${subjects.length - MAX_JOBS_NAMED} more` : ''
      report(rule, {
        subject: kind,
        value: subjects.length > 0,
        detail: subjects.slice(0, MAX_JOBS_NAMED).join(', ') + more,
      })
    }
  }
  return open
}

function reportGauges(metrics: Metrics<Name>, { report, retain, isOn }: NodePoll): void {
  const missing: [string, string][] = []
  function each(
    rule: RuleName,
    choices: [Name, ...Name[]],
    readingOf: (sample: Sample) => Parameters<typeof report>[1],
  ): void {
    if (!isOn(rule)) return
    const readings = metrics(...choices).map(readingOf)
    for (const reading of readings) report(rule, reading)
    if (readings.length > 0)
      retain(
        [rule],
        readings.map(({ subject = '' }) => subject),
      )
    else if (rule !== 'balance_topped_up') missing.push([rule, choices[0]])
  }
  const plain = (sample: Sample) => ({ ...chainOf(sample), value: sample.value })
  const balance = (sample: Sample) => ({
    subject: `${sample.labels.account ?? 'with no label'}${chainOf(sample).detail}`,
    value: sample.value,
  })

  each('height_stalled', ['head_tracker_current_head'], (one) => ({
    ...plain(one),
    detail: `${one.value}${chainOf(one).detail}`,
  }))
  each('headers_stalled', ['head_tracker_heads_received', 'head_tracker_heads_received_total'], plain)
  each('unconfirmed_blocks', ['max_unconfirmed_blocks'], (one) => ({ ...chainOf(one), value: Math.max(0, one.value) }))
  each('unconfirmed_transactions', ['unconfirmed_transactions'], plain)
  each('balance_low', ['eth_balance'], balance)
  each('balance_topped_up', ['eth_balance'], balance)
  if (missing.length > 0) throw missingMetrics(missing)
}

/** A counter appears only once it has counted something, so none of these is ever missing. */
function reportCounters(metrics: Metrics<Name>, endpoint: string, { memory, report }: NodePoll): Memory {
  const startedAt = metrics('process_start_time_seconds')[0]?.value
  // That time is derived from the host's boot time, and varies by a second.
  const hasRestarted = Math.abs((startedAt ?? 0) - (memory?.startedAt ?? startedAt ?? 0)) > 2
  const counters: Memory['counters'] = {}

  /** Each series' increase. Counts from before an endpoint's first poll are the baseline. */
  function increases(group: string, samples: Sample[]): Sample[] {
    return samples.flatMap((sample) => {
      const key = `${group} ${Object.values(sample.labels).join(' ')}`
      const total = sample.value
      const before = hasRestarted ? 0 : (memory?.counters[key] ?? 0)
      counters[key] = total
      const value = total < before ? total : total - before
      return memory?.endpoint === endpoint && value > 0 ? [{ ...sample, value }] : []
    })
  }

  const oldErrors = metrics('run_status_update_total').filter(({ labels }) => labels.status === 'errored')
  const failed = increases('runs', [...metrics('pipeline_run_errors', 'pipeline_run_errors_total'), ...oldErrors])
  const capped = increases(
    'cap',
    metrics('tx_manager_gas_bump_exceeds_limit', 'tx_manager_gas_bump_exceeds_limit_total'),
  )

  const jobs = new Set(failed.flatMap(({ labels }) => labels.job_name || labels.job_id || labels.job_spec_id || []))
  const detail = jobs.size > 0 ? `, recently in ${[...jobs].slice(0, MAX_JOBS_NAMED).join(', ')}` : ''
  report('run_errors', { value: sumOf(failed), detail })
  for (const sample of capped) report('gas_cap', { ...chainOf(sample), value: sample.value })
  return { endpoint, startedAt, counters }
}
