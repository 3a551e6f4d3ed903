import { expect, test } from 'vitest'
import { channelKinds } from '../../monitor/channels/kinds.js'
import { sourceKinds } from '../../monitor/sources/kinds.js'
import { monitorInput } from '../config-schemas.js'
import { code, keysTable } from './config-keys.js'
import { expectPage } from './page.js'

const INTRODUCTION = `# The monitor's config

This page lists every key of the file that you give to [\`feedwright monitor --config FILE\`](running.md).
[Rules](rules.md) lists the alerts that each kind of source raises.

- In any string, \`\${NAME}\` is replaced by that environment variable. Write \`$\${\` for a literal \`\${\`.
- A duration is text with its unit, such as \`"30s"\`.
- A severity is \`INFO\`, \`WARNING\`, \`CRITICAL\` or \`ERROR\`. \`ERROR\` means that something cannot be watched.
- Logs, alerts and stored state hide each secret, and all of a URL after its host.`

/** The keys that all kinds have, and then a section for each kind with its own keys. */
async function sectionsOf(tables, load, noteOn = () => '') {
  const kinds = await Promise.all(tables.map(({ properties }) => load(properties.kind.const)))
  return [
    keysTable(tables[0], Object.keys(kinds[0].schema)),
    ...tables.flatMap((table, i) => {
      const { description, schema } = kinds[i]
      const name = table.properties.kind.const
      const common = Object.keys(table.properties).filter((key) => !(key in schema))
      expect(description, `Give ${name} a description`).toBeTruthy()
      const keys = Object.keys(schema).length > 0 ? keysTable(table, common) : 'It has no keys of its own.'
      return [`### ${name}`, `${description} ${noteOn(table.properties)}`.trim(), keys]
    }),
  ]
}

const timingOf = ({ period, timeout }) =>
  `By default, \`period\` is ${code(`"${period.default}"`)} and \`timeout\` is ${code(`"${timeout.default}"`)}.`

test("the reference lists every key of the monitor's config", async () => {
  const config = await monitorInput()
  const { source, channel } = config.properties
  await expectPage('docs/reference/monitor/config.md', [
    INTRODUCTION,
    '## Top-level keys',
    keysTable(config),
    '## Sources',
    'Every `[[source]]` takes these keys, and those of its kind.',
    ...(await sectionsOf(source.prefixItems, async (name) => (await sourceKinds[name]()).kind, timingOf)),
    '## Channels',
    'Every `[[channel]]` takes these keys, and those of its kind. [Channels](channels.md) has examples.',
    ...(await sectionsOf(channel.prefixItems, (name) => channelKinds[name]())),
  ])
})
