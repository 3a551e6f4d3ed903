import { expect, test } from 'vitest'
import { alertOf } from '../../testing/channels.js'
import { accessFor } from './access.js'
import { dashboardRoutes } from './routes.js'
import type { AlertsView } from './views.js'

test('the severe events of the last hour are served, even from behind a page of newer alerts', async () => {
  const event = (id, severity, minutesAgo = 0) =>
    alertOf({ id, key: id, severity, at: Date.now() - minutesAgo * 60_000 })
  const history = [
    ...Array.from({ length: 50 }, (_, i) => event(`payment-${i}`, 'INFO')),
    { ...event('incident', 'CRITICAL'), key: 'shared with its recovery' },
    event('withdrawal', 'WARNING'),
    event('dropped-alert', 'ERROR', 5),
    event('new-owner', 'CRITICAL', 59),
    event('old-slash', 'CRITICAL', 61),
  ]
  const monitor = { status: async () => ({}), alerts: async ({ limit }) => history.slice(0, limit) }
  const app = dashboardRoutes({ title: 'test', feeds: () => [], monitor }, accessFor('127.0.0.1', {}))

  const response = await app.request('/api/alerts', { headers: { host: '127.0.0.1' } })
  const { events } = (await response.json()) as AlertsView
  expect(events.map(({ id }) => id)).toEqual(['dropped-alert', 'new-owner'])
})
