import { expect, test } from 'vitest'
import { accessFor } from './access.js'
import { dashboardRoutes } from './routes.js'

const TOKEN = 'a-long-enough-token'

// No port is opened: each request is handed to the routes, as if it had come to a server on that host.
test.each([
  ['127.0.0.1', {}, '127.0.0.1:3545', undefined, 200],
  ['127.0.0.1', {}, 'LOCALHOST.:3545', undefined, 200],
  ['::1', {}, '[::1]:3545', undefined, 200],
  ['127.0.0.1', {}, 'rebound.example', undefined, 421],
  ['127.0.0.1', {}, '127.0.0.1.rebound.example', undefined, 421],
  ['127.0.0.1', {}, '', undefined, 421],
  ['127.0.0.1', { dashboardHosts: ['ops.example'] }, 'ops.example', undefined, 403],
  ['0.0.0.0', {}, '192.0.2.1', undefined, 403],
  ['0.0.0.0', {}, 'localhost', undefined, 403],
  ['0.0.0.0', { dashboardToken: TOKEN }, '192.0.2.1', undefined, 401],
  ['0.0.0.0', { dashboardToken: TOKEN }, '192.0.2.1', 'another', 401],
  ['0.0.0.0', { dashboardToken: TOKEN }, '192.0.2.1', TOKEN, 200],
  ['0.0.0.0', { dashboardToken: TOKEN }, 'rebound.example', TOKEN, 421],
  ['0.0.0.0', { dashboardToken: TOKEN, dashboardHosts: [' Ops.example'] }, 'ops.example', TOKEN, 200],
])('on %s with %j, the host "%s" and the token %s get %i', async (listenHost, options, host, token, status) => {
  const app = dashboardRoutes({ title: 'test', feeds: () => [] }, accessFor(listenHost, options))
  const headers = { host, ...(token && { authorization: `Bearer ${token}` }) }
  for (const route of ['overview', 'feeds', 'fundme'])
    expect((await app.request(`/api/${route}`, { headers })).status).toBe(status)
  expect((await app.request('/', { headers })).status).toBe(status === 421 ? 421 : 200)
  expect((await app.request('/api/feeds', { headers, method: 'POST' })).ok).toBe(false)
})

test('a short token is refused', () => {
  expect(() => accessFor('0.0.0.0', { dashboardToken: 'short' })).toThrow(/16 or more/)
})
