import { createHash } from 'node:crypto'
import { expect, onTestFinished, test } from 'vitest'
import { serve } from '../../testing/servers.js'
import { testSource } from '../../testing/sources.js'

const release = (id, more) => ({
  id,
  tag_name: `v${id}`,
  name: null,
  draft: false,
  prerelease: false,
  published_at: new Date(id * 1e6).toISOString(),
  ...more,
})
const range = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => release(to - i))

/** Pages, ETags and Link headers as GitHub's REST documentation has them. */
async function fakeGitHub(releases, settings) {
  const hub = { releases, asked: [], headers: {}, refusal: undefined }
  const server = await serve((request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1')
    const [page, size] = [Number(searchParams.get('page')), Math.min(100, searchParams.get('per_page'))]
    const body = JSON.stringify(hub.releases.slice((page - 1) * size, page * size))
    const etag = `W/"${createHash('md5').update(body).digest('hex')}"`
    const isKnown = /^\/repos\/o\/\w+\/releases$/.test(pathname) && request.headers['user-agent']
    const [status, text] =
      hub.refusal ?? (!isKnown ? [404, '{}'] : request.headers['if-none-match'] === etag ? [304, ''] : [200, body])
    const isRefused = hub.refusal && page >= (hub.refusedFrom ?? 1)
    hub.asked.push({ page, status, authorization: request.headers.authorization })
    const link = page * size < hub.releases.length && { link: '<http://127.0.0.1:1/elsewhere>; rel="next"' }
    if (hub.refusal && !isRefused) response.writeHead(200, { etag, ...link }).end(body)
    else response.writeHead(status, { etag, ...link, ...hub.headers }).end(text)
  })
  onTestFinished(server.stop)
  const open = (more) =>
    testSource({ kind: 'github', repo: 'https://github.com/o/r.git', api_url: server.url, ...settings, ...more })
  return Object.assign(hub, { open, source: await open() })
}

test('old releases raise no alert, an unchanged list costs a 304, and a new release raises one alert', async () => {
  const hub = await fakeGitHub(range(1, 100), { token: 'ghp_secret' })
  expect([await hub.source.poll(), await hub.source.poll()]).toEqual([[], []])
  expect(hub.asked).toEqual([200, 304].map((status) => ({ page: 1, status, authorization: 'Bearer ghp_secret' })))

  // A patch of an old line is listed by the date of its commit, and a draft has no date.
  const notes = { name: 'Fix', body: '<b>{source}</b>\nMore', html_url: 'https://github.com/o/r/releases/tag/v101' }
  hub.releases.splice(5, 0, release(101, notes))
  hub.releases.unshift(release(102, { draft: true, published_at: null }))
  hub.source.restart()
  expect(await hub.source.poll()).toMatchObject([
    {
      severity: 'INFO',
      message: 'o/r has a new release: v101, "Fix".\ngithub.com/o/r/releases/tag/v101\n<b>{source}</b>\nMore',
    },
  ])

  hub.releases.splice(0, 20)
  expect(await hub.source.poll()).toEqual([])
})

test('many releases are paged through and reported in order, and a failed page loses none', async () => {
  const hub = await fakeGitHub([])
  await hub.source.poll()
  Object.assign(hub, { releases: range(1, 70), refusal: [502, ''], refusedFrom: 2 })
  expect(await hub.source.brief()).toEqual(['ERROR down'])
  hub.refusal = undefined
  expect(await hub.source.brief()).toEqual([
    'INFO down',
    ...range(1, 70)
      .map(({ tag_name }) => `INFO release ${tag_name}`)
      .reverse(),
  ])
})

test('a skipped pre-release is reported when it is promoted', async () => {
  const hub = await fakeGitHub([release(1)], { prereleases: false })
  await hub.source.poll()
  hub.releases.unshift(release(2, { prerelease: true }))
  expect(await hub.source.poll()).toEqual([])
  hub.releases[0].prerelease = false
  expect(await hub.source.brief()).toEqual(['INFO release v2'])
})

test.each([
  [
    403,
    () => ({ 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': String(Math.round(Date.now() / 1000) + 600) }),
    600,
  ],
  [429, () => ({ 'retry-after': '120' }), 120],
  [429, () => ({ 'x-retry-after': String(Math.round(Date.now() / 1000) + 300) }), 300],
  [403, () => ({}), 60],
])('HTTP %i for a rate limit stops every source of the account until it ends: %#', async (status, headers, seconds) => {
  const hub = await fakeGitHub([], { token: `token-${seconds}` })
  Object.assign(hub, {
    refusal: [status, '{"message":"You have exceeded a secondary rate limit"}'],
    headers: headers(),
  })
  expect(await hub.source.brief(0)).toEqual(['ERROR rate_limited'])
  expect(Math.abs(hub.source.findings.fault.retryAt - Date.now() - seconds * 1000)).toBeLessThan(20_000)

  Object.assign(hub, { refusal: undefined, headers: {} })
  expect(await (await hub.open({ repo: 'o/other' })).brief()).toEqual(['ERROR rate_limited'])
  expect(await hub.source.brief(seconds - 2)).toEqual([])
  expect(hub.asked).toHaveLength(1)
  expect(await hub.source.brief(30)).toEqual(['INFO rate_limited'])
})

test.each([
  [404, '{}', 'there is no repository o/r'],
  [401, '{"message":"Bad credentials"}', 'Bad credentials'],
  [200, '{"message":"hello"}', 'unexpected form'],
  [200, '[{"id":1}]', 'at 0.tag_name'],
])(
  'HTTP %i with %s is an ERROR, and old releases still raise no alert afterwards',
  async (status, body, expectedText) => {
    const hub = await fakeGitHub(range(1, 3))
    hub.refusal = [status, body]
    expect(await hub.source.poll()).toMatchObject([
      { severity: 'ERROR', message: expect.stringContaining(expectedText) },
    ])
    hub.refusal = undefined
    expect(await hub.source.brief()).toEqual(['INFO bad_reply'])
  },
)
