import { expect, test } from 'vitest'
import { formatDuration } from '../../common/duration.js'
import { ownRules } from '../../monitor/own-source.js'
import { commonRules, type Rule } from '../../monitor/rules/rule.js'
import { keysOf, ruleKeyDocs } from '../../monitor/rules/settings.js'
import { sourceKinds } from '../../monitor/sources/kinds.js'
import { code, keysTable } from './config-keys.js'
import { expectPage, table } from './page.js'

const INTRODUCTION = `# The monitor's rules

A rule says when a source of the [monitor](running.md) raises an alert. Change a rule in the [config](config.md), for one
source or for every source of a kind:

\`\`\`toml
critical_repeat = "30m"

[rules.system]
cpu = false
storage = { warning = "80%", critical = "90%" }

[[source]]
kind = "system"
name = "database"
url = "http://10.0.0.2:9100"
rules.storage.warning = "70%"
\`\`\`

Precedence: the source's own settings, then those for its kind, then the file's \`critical_repeat\`.

A rule has one of two types:

- An **incident** raises an alert when it begins and when its severity changes. The alert repeats while it is critical. An
  INFO alert, the recovery, closes it.
- An **event**, such as a release, raises one alert and has no recovery.`

function defaultsOf(rule) {
  const unit = rule.shape === 'duration' || rule.shape === 'unchanged' ? 'seconds' : rule.unit
  const show = (limit) => (unit === 'seconds' ? formatDuration(limit) : `${limit}${unit === 'percent' ? '%' : ''}`)
  const defaults = Object.entries({
    warning: show,
    critical: show,
    for: formatDuration,
    window: formatDuration,
    margin: show,
  })
    .filter(([key]) => typeof rule[key] === 'number')
    .map(([key, format]) => `${key} ${format(rule[key])}`)
  return rule.severity ?? (defaults.join(', ') || 'by feed')
}

function rulesTable(rules: Record<string, Rule>) {
  const rows = Object.entries(rules).map(([name, rule]) => {
    expect(rule.description, `Give ${name} a description`).toBeTruthy()
    return [code(name), 'recovered' in rule ? 'incident' : 'event', defaultsOf(rule), rule.description]
  })
  return table([['Rule', 'Type', 'Default', 'Raised when'], ...rows])
}

test('the reference lists every rule with its defaults, and every setting of a rule', async () => {
  const kinds = await Promise.all(Object.entries(sourceKinds).map(async ([name, load]) => [name, (await load()).kind]))
  const settings = kinds.flatMap(([, { rules }]) => Object.values(rules).flatMap((rule) => Object.keys(keysOf(rule))))
  expect(new Set(Object.keys(ruleKeyDocs))).toEqual(new Set(['enabled', ...settings]))

  await expectPage('docs/reference/monitor/rules.md', [
    INTRODUCTION,
    '## Settings',
    'A threshold is a number, a percentage or a duration, like the default of its rule. A rule takes only the settings that\nfit it, and `monitor check` names any other.',
    keysTable({ properties: ruleKeyDocs }),
    '## Every source',
    'A kind that lists `down` below replaces this one.',
    rulesTable(commonRules),
    ...kinds.flatMap(([name, { rules }]) => [`## ${name}`, rulesTable(rules)]),
    '## The monitor itself',
    "Set these under `[rules.monitor]`. Their alerts come from the source `feedwright-monitor`, and ignore a channel's `chains`.",
    rulesTable(ownRules),
  ])
})
