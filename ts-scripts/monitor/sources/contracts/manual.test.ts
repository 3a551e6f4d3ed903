import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { formatDuration } from '../../../common/duration.js'
import { parseToml } from '../../../common/toml.js'
import { sourceSchema } from '../../config/source-config.js'
import { sourceKinds } from '../kinds.js'

const sections = readFileSync('docs/reference/monitor/feeds.md', 'utf8').split('\n## ')

function defaultOf({ shape, severity, unit, warning, critical }) {
  const show = (limit) =>
    unit === 'percent' ? `${limit}%` : unit === 'seconds' || shape === 'lasting' ? formatDuration(limit) : limit
  return severity ?? ([warning, critical].filter(Boolean).map(show).join(', ') || 'By feed')
}

test.each(['feed', 'chainlink-contracts', 'fundme'])("the manual has %s's keys, rules and defaults", async (name) => {
  const { kind } = await sourceKinds[name]()
  const own = sections.find((text) => text.startsWith(`${name}\n`))
  const text = `${sections.find((text) => text.startsWith('Nodes'))}\n\n${own}`
  const rows = [...text.matchAll(/\| Rule .*?\n.*?\n(.*?)(?:\n\n|\n$)/gs)].flatMap(([, table]) => table.split('\n'))
  const listed = rows.map((row) =>
    row
      .split(/[|`]/)
      .map((cell) => cell.trim())
      .filter(Boolean)
      .slice(0, 2),
  )
  const rules = Object.entries(kind.rules).map(([rule, definition]) => [rule, defaultOf(definition)])
  expect(Object.fromEntries(listed)).toEqual(Object.fromEntries(rules))

  for (const key of Object.keys(kind.schema)) expect(text).toMatch(new RegExp(`\`${key}\`|\n${key} = `))
  const example = /```toml\n(.*?)```/s.exec(own)[1].replace(/\$\{\w+\}/g, 'http://127.0.0.1:1')
  const config = sourceSchema(name, kind).parse(parseToml(example, 'manual').data.source[0])
  expect(own).toContain(`\`period\` is ${config.periodMs / 1000}s`)
})
