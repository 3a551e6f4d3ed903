import { expect, test } from 'vitest'
import { openAlertsOf } from './open-alerts.js'
import { overallState } from './overall-state.js'

const overview = { data: { title: 'Test', sections: [], nodes: [] } }
const source = { type: 'source', name: 'prices', isHealthy: true }
const silentSource = { ...source, isHealthy: false, problem: 'it does not answer' }
const failure = { error: { status: 502, message: 'the disk is full' } }

const monitor = (more = {}) => ({
  data: { isRunning: true, parts: [source], mutes: [], open: [], events: [], past: [], ...more },
})
const node = (more = {}) => ({ name: 'node', data: { processes: [{}], jobs: [{}], problems: [], ...more } })
const feed = (name, status) => ({ id: `prices ${name}`, name, chain: 'prices', status, reason: 'a reason' })
const alert = (severity, more = {}) => ({ severity, source: 'prices', rule: 'stale', message: '', at: 1, ...more })
const problem = (severity) => ({ chain: 1, kind: 'low-balance', severity, text: 'a text', since: 1 })

function assess(parts) {
  const snapshot = { overview, nodes: [], ...parts }
  const alerts = openAlertsOf(snapshot)
  return { alerts, state: overallState(snapshot, alerts) }
}

test.each([
  ['every check passes', { monitor: monitor(), nodes: [node()], feeds: { data: [feed('A', 'ok')] } }, 'healthy'],
  ['only an INFO alert is open', { monitor: monitor({ open: [alert('INFO')] }) }, 'healthy'],
  ['nothing has replied', { overview: {} }, 'loading'],
  ['the feeds have not replied', { monitor: monitor(), feeds: {} }, 'loading'],
  ['the connection is lost', { overview: { ...overview, ...failure }, monitor: monitor() }, 'disconnected'],
  ['the token is missing', { overview: { error: { status: 401 } } }, 'locked'],
  ["the monitor's route fails after a good reply", { monitor: { ...monitor(), ...failure } }, 'unknown'],
  ["a node's route fails after a good reply", { nodes: [{ ...node(), ...failure }] }, 'unknown'],
  ['a source fails and has no alert yet', { monitor: monitor({ parts: [silentSource] }) }, 'unknown'],
  ['a chain cannot be read', { feeds: { data: [feed('A', 'unreachable')] } }, 'unknown'],
  ['a FundMe cannot be read', { fundMes: { data: [{ problem: 'a reason' }] } }, 'unknown'],
  ['the monitor is not running', { monitor: monitor({ isRunning: false }) }, 'critical'],
  ['one of two nodes is not running', { nodes: [node(), node({ processes: [] })] }, 'critical'],
  ['a node has no recent report', { nodes: [node({ processes: [], problems: [problem('warning')] })] }, 'critical'],
  ['a critical event is recent', { monitor: monitor({ events: [alert('CRITICAL')] }) }, 'critical'],
  ['a node has a fault', { nodes: [node({ problems: [problem('fault')] })] }, 'critical'],
  ["a node's feed is stale", { nodes: [node()], feeds: { data: [feed('A', 'stale')] } }, 'critical'],
  ['a FundMe refuses payments', { fundMes: { data: [{ refusal: 'a reason' }] } }, 'critical'],
  ['a node has a warning', { nodes: [node({ problems: [problem('warning')] })] }, 'warning'],
  ['a channel fails', { monitor: monitor({ parts: [source, { ...silentSource, type: 'channel' }] }) }, 'warning'],
  ['a node has no jobs', { nodes: [node({ jobs: [] })] }, 'warning'],
  ['a monitor has no sources', { monitor: monitor({ parts: [] }) }, 'warning'],
])('the state when %s', (_, parts, state) => {
  expect(assess(parts).state).toBe(state)
})

test('alerts are sorted by level, then muted last, then newest first, and a muted one still sets the state', () => {
  const open = [
    alert('INFO', { key: 'info' }),
    alert('WARNING', { key: 'muted', chain: 'base', at: 9 }),
    alert('WARNING', { key: 'older' }),
    alert('WARNING', { key: 'newer', at: 2 }),
    alert('ERROR', { key: 'error' }),
    alert('CRITICAL', { key: 'critical', chain: 'base' }),
  ]
  const mutes = [{ chain: 'base', severities: ['WARNING', 'CRITICAL'] }]
  const { alerts, state } = assess({ monitor: monitor({ open, mutes }) })
  expect(alerts.map(({ key }) => key)).toEqual(['critical', 'error', 'newer', 'older', 'muted', 'info'])
  expect(alerts.filter(({ isMuted }) => isMuted).map(({ key }) => key)).toEqual(['critical', 'muted'])
  expect(state).toBe('critical')
})

test('what the monitor has raised is listed once, but a milder alert hides no fault', () => {
  const open = [
    alert('CRITICAL', { subject: 'A' }),
    alert('WARNING', { subject: 'B', rule: 'near_bounds' }),
    alert('WARNING', { rule: 'down' }),
  ]
  const feeds = [feed('A', 'stale'), feed('B', 'retired'), feed('C', 'unreachable'), feed('D', 'unreachable')]
  const { alerts } = assess({ monitor: monitor({ open, parts: [silentSource] }), feeds: { data: feeds } })
  expect(alerts.map(({ rule }) => rule)).toEqual(['retired', 'stale', 'unreachable', 'near_bounds', 'down'])
})
