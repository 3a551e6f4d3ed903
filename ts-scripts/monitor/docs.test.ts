import { existsSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { operatorAddress } from '../testing/cosmos.js'
import { configFile } from '../testing/monitor.js'
import { readMonitorConfig } from './config/read-config.js'
import { rulesOf } from './config/source-config.js'
import { ownRules } from './own-source.js'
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

test.each(mapped)("each of PANIC's alerts for %s leads to a rule that sends it in that way", async (kind, rows) => {
  const rules = { ...rulesOf((await sourceKinds[kind]()).kind), 'monitor.config': ownRules.config }
  for (const [alert, name, sentAs] of rows) {
    expect(Object.keys(rules), alert).toContain(name)
    const { recovered, critical, severity } = rules[name]
    const ways = recovered
      ? ['raise', 'recovery', ...(critical || severity === 'CRITICAL' ? ['repeat'] : [])]
      : ['event']
    expect(ways, alert).toContain(sentAs)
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

test.each(['running', 'rules', 'infrastructure', 'feeds', 'cosmos', 'substrate'])(
  'the examples of sources in %s.md are valid',
  async (page) => {
    const samples = { WS_URL: 'ws://127.0.0.1:1', URL: 'http://127.0.0.1:1', OPERATOR_ADDRESS: operatorAddress }
    const sampleFor = (_, variable) => Object.entries(samples).find(([end]) => variable.endsWith(end))[1]
    const text = readFileSync(fileAt(`docs/reference/monitor/${page}.md`), 'utf8')
    const examples = [...text.matchAll(/```toml\n(.*?)```/gs)]
      .map(([, toml]) => toml)
      .filter((toml) => toml.includes('[[source]]'))
    expect(examples).not.toEqual([])
    for (const toml of examples) await readMonitorConfig(configFile(toml.replace(/\$\{(\w+)\}/g, sampleFor)))
  },
)
