import { onAbort, untilAborted } from '../../common/abort.js'
import type { BoundRule } from '../rules/evaluate.js'
import type { Reading } from '../rules/rule.js'
import { fault, faultOf, type SourceFault } from '../sources/faults.js'
import type { Source } from '../sources/source.js'

export type Findings = {
  startedAt: number
  readings: { rule: string; reading: Reading }[]
  retained: Map<string, Set<string>>
  /** As JSON. */
  memory?: string
  height?: number
  fault?: SourceFault
}

export type RunPollParameters = {
  source: Source
  rules: Map<string, BoundRule>
  memory?: string
  now: number
  timeoutMs: number
  signal: AbortSignal
  highestPeer(): number
}

/** Runs one poll and collects its findings. It never rejects, and times out even if the source ignores the signal. */
export async function runPoll(parameters: RunPollParameters): Promise<Findings> {
  const { source, rules, memory, now, timeoutMs, highestPeer } = parameters
  const findings: Findings = { startedAt: now, readings: [], retained: new Map(), memory }
  const controller = new AbortController()
  const { signal } = controller
  const timer = setTimeout(() => controller.abort(), timeoutMs)
  const stopListening = onAbort(parameters.signal, () => controller.abort())

  try {
    const polling = source.poll({
      now,
      signal,
      memory: memory === undefined ? undefined : JSON.parse(memory),
      isOn: (rule) => rules.has(rule),
      report(rule, reading) {
        const bound = rules.get(rule)
        if (bound && !signal.aborted) findings.readings.push({ rule, reading: validateReading(rule, bound, reading) })
      },
      retain(names, subjects) {
        if (!signal.aborted) for (const name of names) findings.retained.set(name, new Set(subjects))
      },
      remember(next) {
        if (!signal.aborted) findings.memory = JSON.stringify(next)
      },
      highestOfPeers(height) {
        findings.height = height
        return Math.max(height, highestPeer())
      },
    })
    await untilAborted(polling, signal)
  } catch (error) {
    findings.fault = faultOf(error)
  }
  clearTimeout(timer)
  stopListening()
  if (signal.aborted) findings.fault = fault('down', `it did not answer within ${timeoutMs / 1000}s`)
  return findings
}

/** NaN reaches no threshold, so it would look healthy. */
function validateReading(name: string, { rule }: BoundRule, reading: Reading): Reading {
  const unit = rule.shape === 'window' ? 'count' : 'unit' in rule ? rule.unit : undefined
  const { value } = reading
  if (!unit || (typeof value === 'number' && Number.isFinite(value) && (value >= 0 || unit !== 'count'))) return reading
  throw fault('bad_reply', `its figures give the impossible value ${value} for ${name}`)
}
