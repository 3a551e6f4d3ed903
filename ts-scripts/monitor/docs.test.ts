import { existsSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { formatDuration } from '../common/duration.js'
import { rulesOf } from './config/source-config.js'
import { ownRules } from './own-source.js'
import { commonRules } from './rules/rule.js'
import { sourceKinds } from './sources/kinds.js'

const fileAt = (path) => new URL(`../../${path}`, import.meta.url)
const REFERENCE = fileAt('../shared/reference/panic-alerts.txt')

/** By heading, the cells of each row that begins with a name in code. */
function rowsOf(page) {
  const sections = readFileSync(fileAt(page), 'utf8').split(/^#+ /m)
  const cellsOf = (line) =>
    line
      .split('|')
      .slice(1, -1)
      .map((cell) => cell.trim().replaceAll('`', ''))
  return Object.fromEntries(sections.map((text) => [text.split('\n')[0], (text.match(/^\| `.*/gm) ?? []).map(cellsOf)]))
}

const mapped = Object.entries(rowsOf('docs/reference/monitor/panic-alerts.md')).filter(([, rows]) => rows.length > 0)

test.each(mapped)("each of PANIC's alerts for %s leads to a rule that tells it in that way", async (kind, rows) => {
  const rules = { ...rulesOf((await sourceKinds[kind]()).kind), 'monitor.config': ownRules.config }
  for (const [alert, name, toldAs] of rows) {
    expect(Object.keys(rules), alert).toContain(name)
    const { recovered, critical, severity } = rules[name]
    const ways = recovered
      ? ['raise', 'recovery', ...(critical || severity === 'CRITICAL' ? ['repeat'] : [])]
      : ['event']
    expect(ways, alert).toContain(toldAs)
  }
})

test.runIf(existsSync(REFERENCE))("the page has every alert of PANIC's own list, for each kind that exists", () => {
  const kinds =
    'system chainlink-node chainlink-contracts evm-node cosmos-node cosmos-network substrate-node substrate-network github dockerhub'
  const tables = readFileSync(REFERENCE, 'utf8')
    .split(/^Alert Class \|/m)
    .slice(1)
  const listed = kinds.split(' ').map((kind, i) => [
    kind,
    tables[i]
      .match(/^[A-Z][a-z]*[A-Z]\w+(?= \|$)/gm)
      .filter((name) => /[a-z]/.test(name))
      .sort(),
  ])
  expect(Object.fromEntries(mapped.map(([kind, rows]) => [kind, rows.map(([alert]) => alert).sort()]))).toEqual(
    Object.fromEntries(listed.filter(([kind]) => kind in sourceKinds)),
  )
})

function defaultsOf({ shape, unit, severity, warning, critical }) {
  const show = (limit) =>
    shape === 'lasting' || shape === 'unchanged' ? formatDuration(limit) : `${limit}${unit === 'percent' ? '%' : ''}`
  return severity ?? [warning, critical].filter(Boolean).map(show).join(', ')
}

test.each(['Rules', 'The monitor itself', 'system', 'evm-node', 'chainlink-node', 'github', 'dockerhub'])(
  'the manual gives each rule and default under %s',
  async (heading) => {
    const rules =
      { Rules: commonRules, 'The monitor itself': ownRules }[heading] ?? (await sourceKinds[heading]()).kind.rules
    const rows = rowsOf('docs/reference/monitor/running.md')[heading].map(([name, defaults]) => [name, defaults])
    expect(rows).toEqual(expect.arrayContaining(Object.entries(rules).map(([name, rule]) => [name, defaultsOf(rule)])))
  },
)

test.each(['cosmos-node', 'cosmos-network', 'substrate-node', 'substrate-network'])(
  'its own page gives each key, rule and default of %s',
  async (name) => {
    const path = `docs/reference/monitor/${name.split('-')[0]}.md`
    const { schema, rules } = (await sourceKinds[name]()).kind
    const rows = rowsOf(path)[name].map(([rule, defaults]) => [rule, defaults])
    expect(rows).toEqual(expect.arrayContaining(Object.entries(rules).map(([rule, one]) => [rule, defaultsOf(one)])))
    const page = readFileSync(fileAt(path), 'utf8')
    for (const key of Object.keys(schema)) expect(page).toContain(`\`${key}\``)
  },
)
