import { expect, onTestFinished, test, vi } from 'vitest'
import { serve } from '../../testing/servers.js'
import { publicRequest } from './public-request.browser.js'

const limits = { trustedOrigins: [], timeoutMs: 5_000, maxBytes: 100, signal: new AbortController().signal }

function stubFetch(reply) {
  const fetch = vi.spyOn(globalThis, 'fetch').mockResolvedValue(reply)
  onTestFinished(() => fetch.mockRestore())
  return fetch
}

test('IP addresses and local names are refused before any request', async () => {
  const fetch = stubFetch(new Response('ok'))
  for (const host of [
    '127.0.0.1',
    '0x7f.1',
    '2130706433',
    '[::1]',
    'LOCALHOST.',
    'a.localhost',
    'router',
    'nas.local.',
  ]) {
    await expect(publicRequest({ ...limits, url: `http://${host}/` }), host).rejects.toMatchObject({
      code: 'http-blocked',
    })
  }
  expect(fetch).not.toHaveBeenCalled()

  expect(await publicRequest({ ...limits, url: 'https://local.example.org/' })).toEqual({ status: 200, text: 'ok' })
  expect(fetch.mock.calls[0][1]).toMatchObject({ credentials: 'omit', redirect: 'manual' })
})

test('a redirect is an error', async () => {
  stubFetch({ type: 'opaqueredirect' })
  await expect(publicRequest({ ...limits, url: 'https://example.org/' })).rejects.toMatchObject({
    code: 'http-redirect',
  })
})

test('the limits of size and time cover the body', async () => {
  const { url, stop } = await serve((request, response) => response.write('x'.repeat(Number(request.url.slice(1)))))
  onTestFinished(stop)
  const request = { ...limits, trustedOrigins: [url] }
  await expect(publicRequest({ ...request, url: `${url}/101` })).rejects.toMatchObject({ code: 'http-too-large' })
  await expect(publicRequest({ ...request, url: `${url}/1`, timeoutMs: 50 })).rejects.toMatchObject({
    code: 'http-timeout',
  })
})
