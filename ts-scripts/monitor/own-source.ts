// The monitor watches itself as one more source, so that its own faults reach the channels that still work.
import { GENERAL } from './alert.js'
import type { SourceConfig } from './config/source-config.js'
import type { Rule } from './rules/rule.js'
import type { RulesSettings } from './rules/settings.js'
import type { Poll } from './sources/source.js'
import type { Db } from './state/schema.js'
import { readChannels, readProcesses } from './state/status.js'

export const OWN_NAME = 'feedwright-monitor'
export const OWN_KIND = 'monitor'

export const ownRules = {
  config: {
    description: 'The config file was changed and has a mistake.',
    shape: 'condition',
    severity: 'ERROR',
    raised: 'The monitor keeps its old config, because the new one has a mistake: {detail}',
    recovered: "The monitor's config is valid again",
  },
  log_down: {
    description: "A monitor's own log cannot be written.",
    shape: 'condition',
    severity: 'WARNING',
    raised: 'The monitor on {detail}',
    recovered: "The monitor's log is written again",
  },
  channel_down: {
    description: 'Deliveries to a channel have been failing for this long.',
    shape: 'duration',
    warning: 300,
    raised: 'The channel {subject} has failed for {value}: {detail}',
    recovered: 'The channel {subject} works again',
  },
  alert_refused: {
    description: 'A provider has permanently rejected an alert.',
    shape: 'change',
    onlyUp: true,
    severity: 'ERROR',
    raised: 'The channel {subject} permanently rejected an alert, which was dropped: {detail}',
  },
} as const satisfies Record<string, Rule>

export function ownSource(db: Db, rules: RulesSettings): SourceConfig {
  async function poll({ now, report, retain }: Poll): Promise<void> {
    const processes = (await readProcesses(db, now)).filter(({ isAlive }) => isAlive)
    const unlogged = processes.find((one) => one.log_problem)
    report('log_down', {
      value: Boolean(unlogged),
      detail: unlogged && `${unlogged.name} goes on, but ${unlogged.log_problem}`,
    })
    const mistake = processes.find((one) => one.config_problem)?.config_problem
    report('config', { value: Boolean(mistake), detail: mistake ?? undefined })

    const channels = await readChannels(db)
    for (const { name: subject, problem, waiting, refused, refusal } of channels) {
      report('channel_down', { subject, value: waiting > 0 && problem !== null, detail: problem ?? undefined })
      report('alert_refused', { subject, value: refused, detail: refusal ?? undefined })
    }
    retain(
      ['channel_down', 'alert_refused'],
      channels.map(({ name }) => name),
    )
  }

  return {
    name: OWN_NAME,
    kind: OWN_KIND,
    chain: GENERAL,
    periodMs: 1_000,
    timeoutMs: 10_000,
    definition: {
      description: 'The monitor itself.',
      schema: {},
      period: '1s',
      rules: ownRules,
      create: () => ({ poll }),
    },
    settings: {},
    rules: { ...rules, down: { enabled: false }, bad_reply: { enabled: false } },
  }
}
