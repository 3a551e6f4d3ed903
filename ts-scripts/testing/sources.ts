import { onTestFinished } from 'vitest'
import { createLog } from '../common/log.js'
import type { Alert } from '../monitor/alert.js'
import { bindRules, sourceSchema } from '../monitor/config/source-config.js'
import { evaluatePoll, type RuleStates } from '../monitor/polling/evaluate-poll.js'
import { type Findings, runPoll } from '../monitor/polling/run-poll.js'
import { sourceKinds } from '../monitor/sources/kinds.js'
import { checkStoredKeys } from './stored-keys.js'

export type TestSource = {
  /** Moves the monitor's clock on by so many seconds, polls once and returns the alerts. */
  poll(seconds?: number): Promise<Alert[]>
  /** The same, with each alert as "SEVERITY rule" or "SEVERITY rule subject". */
  brief(seconds?: number): Promise<string[]>
  /** Keeps only what is stored, as a new process would. */
  restart(): void
  /** What the last poll reported, remembered and threw. */
  findings?: Findings
  /** The height of the highest other node. */
  highestPeer: number
}

/** One source with its rules, and without the scheduler and the store. It takes a `[[source]]` table. */
export async function testSource(
  table: { kind: string; [key: string]: unknown },
  log = createLog('error'),
): Promise<TestSource> {
  const load = sourceKinds[table.kind]
  if (!load) throw new Error(`${table.kind} is not in the table of kinds.`)
  const config = sourceSchema(table.kind, (await load()).kind).parse({ name: 'test', ...table })
  const rules = bindRules(config)
  const controller = new AbortController()
  const { signal } = controller
  onTestFinished(() => controller.abort())

  const context = { name: config.name, chain: config.chain, log, signal }
  let source = config.definition.create(config.settings, context)
  let states: RuleStates = {}
  let now = Date.now()

  const tested: TestSource = {
    highestPeer: 0,
    async poll(seconds = 1) {
      now += seconds * 1000
      const memory = tested.findings?.memory
      const highestPeer = (): number => tested.highestPeer
      tested.findings = await runPoll({ source, rules, memory, now, timeoutMs: config.timeoutMs, signal, highestPeer })
      const outcome = evaluatePoll(config, rules, states, tested.findings, now)
      states = JSON.parse(JSON.stringify(outcome.states))
      checkStoredKeys(table.kind, JSON.parse(tested.findings.memory ?? 'null'), states)
      return outcome.raised.map(({ alert }) => alert)
    },
    async brief(seconds) {
      const alerts = await tested.poll(seconds)
      return alerts.map(({ severity, rule, subject }) => [severity, rule, subject].filter(Boolean).join(' '))
    },
    restart() {
      source = config.definition.create(config.settings, context)
    },
  }
  return tested
}
