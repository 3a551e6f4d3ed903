import { expect, test } from 'vitest'
import { alertOf, spyControls } from '../../testing/channels.js'
import { answerCommand } from './commands.js'

async function type(line, controls, chains = ['base']) {
  const [name, ...rest] = line.split(' ')
  return (await answerCommand({ name, rest: rest.join(' '), syntaxOf: (word) => `/${word}`, controls, chains })).body
}

test.each([
  ['mute', 'mute', { chains: ['base'] }],
  ['MUTE critical,  Info 1h 30m', 'mute', { chains: ['base'], severities: ['INFO', 'CRITICAL'], forMs: 5_400_000 }],
  ['muteall ERROR', 'mute', { severities: ['ERROR'] }],
  ['unmute warning', 'unmute', { chains: ['base'], severities: ['WARNING'] }],
  ['unmuteall', 'unmute', {}],
])('/%s', async (line, action, scope) => {
  const controls = spyControls()
  await type(line, controls)
  expect(controls[action].mock.calls).toEqual([[scope]])
})

test.each([
  ['mute INFO CRITCAL', '"CRITCAL" is none of'],
  ['muteall 30', 'has no unit'],
  ['mute 0', 'from 1s to 366d'],
  ['mute 99999999999w', 'from 1s to 366d'],
  ['unmute 2h', '"2h" is none of'],
  ['mutall', 'Did you mean "muteall"?'],
  ['constructor', 'Try /help.'],
])('/%s changes nothing', async (line, expectedText) => {
  const controls = spyControls()
  expect(await type(line, controls)).toContain(expectedText)
  expect([...controls.mute.mock.calls, ...controls.unmute.mock.calls]).toEqual([])
})

test('an unmute lists the remaining mutes, and a failure gives its reason', async () => {
  const controls = spyControls({ mutes: [{ severities: ['INFO'], until: 1_800_000_000_000 }] })
  expect(await type('unmute', controls)).toBe(
    'Muted:\n- every chain: INFO until 2027-01-15T08:00:00Z\n/unmuteall removes a mute of every chain.',
  )
  controls.mute.mockRejectedValue(new Error('postgres://me:secret@db/monitor is away'))
  expect(await type('mute', controls)).toBe('/mute failed: postgres://db is away')
  expect(await type('start', controls)).toContain('/help')
})

test('a status of a thousand faults fits a message, with the worst first', async () => {
  const many = Array.from({ length: 1000 }, (_, i) => `node-${i}`)
  const parts = [
    { type: 'source', name: 'elsewhere', chain: 'other', isHealthy: false },
    ...many.map((name) => ({ type: 'source', name, chain: 'base', isHealthy: false, problem: 'x'.repeat(900) })),
    { type: 'channel', name: 'mail', isHealthy: false, problem: 'refused', waiting: 3 },
    { type: 'channel', name: 'chat', isHealthy: true },
  ]
  const open = [
    ...many.map((source) => alertOf({ source, chain: 'base', severity: 'WARNING' })),
    alertOf({ source: 'unwatched', chain: 'base', severity: 'ERROR' }),
    alertOf({ chain: 'base' }),
  ]
  const status = await type('status', spyControls({ parts, open }))

  expect(status).toContain('Healthy: 0 of 1001 sources, 1 of 2 channels.\n- channel mail (3 waiting): refused\n')
  expect(status).toContain('1002 open alerts:\n- CRITICAL rpc-1 (base): down\n- ERROR unwatched')
  expect(status).not.toContain('elsewhere')
  expect(status).toMatch(/- and 994 more$/)
  expect(status.length).toBeLessThan(4000)
})
