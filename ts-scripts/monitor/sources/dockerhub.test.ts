import { json } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { serve } from '../../testing/servers.js'
import { testSource } from '../../testing/sources.js'

/** It lists the latest pushed first, 100 at most, and gives an anonymous client only the first 500. */
async function fakeHub(count, settings) {
  let clock = 0
  const tags = new Map()
  const push = (name, digest = `sha256:${clock}`) =>
    tags.set(name, { name, digest, last_updated: new Date(++clock * 1000).toISOString() })
  for (let i = 0; i < count; i++) push(`t${i}`)
  const hub = { tags, push, pages: [], onPage() {} }

  const server = await serve(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1')
    const reply = (status, body) => response.writeHead(status).end(JSON.stringify(body))
    if (pathname === '/v2/auth/token') {
      const { identifier, secret } = await json(request)
      return identifier === 'me' && secret === 'dckr_pat_right'
        ? reply(200, { access_token: 'jwt' })
        : reply(401, { message: 'unauthorized' })
    }
    if (pathname !== '/v2/namespaces/library/repositories/node/tags') return reply(404, {})
    const [page, size] = [Number(searchParams.get('page')), Math.min(100, searchParams.get('page_size'))]
    hub.pages.push(page)
    hub.onPage(page)
    if (page * size > 500 && request.headers.authorization !== 'Bearer jwt') {
      return reply(403, { message: 'pagination offset too large for anonymous requests; sign in to page further' })
    }
    const all = [...tags.values()].sort((a, b) => b.last_updated.localeCompare(a.last_updated))
    reply(200, {
      count: all.length,
      next: page * size < all.length ? 'more' : null,
      results: all.slice((page - 1) * size, page * size),
    })
  })
  onTestFinished(server.stop)
  return Object.assign(hub, {
    source: await testSource({ kind: 'dockerhub', repo: 'node', api_url: server.url, ...settings }),
  })
}

test('tags that are added, changed and deleted, on any page, and nothing old', async () => {
  const hub = await fakeHub(250)
  expect([await hub.source.poll(), await hub.source.poll()]).toEqual([[], []])
  expect(hub.pages).toEqual([1, 2, 3, 1])

  hub.push('new')
  hub.push('t1')
  hub.push('t2', hub.tags.get('t2').digest)
  hub.tags.delete('t0')
  hub.source.restart()
  expect((await hub.source.poll()).map(({ message }) => message)).toEqual([
    'New on Docker Hub: library/node:new.',
    'Updated on Docker Hub: library/node:t1.',
    'Deleted from Docker Hub: library/node:t0.',
  ])
  hub.tags.delete('t3')
  expect([await hub.source.brief(), await hub.source.brief()]).toEqual([['INFO tag_deleted t3'], []])
})

test("a repository's first tag raises an alert, and a flood raises only one", async () => {
  const hub = await fakeHub(0)
  await hub.source.poll()
  for (const name of 'abcdef') hub.push(name)
  expect(await hub.source.poll()).toMatchObject([
    { message: 'New on Docker Hub: 6 tags of library/node: a, b, c, d, e, f.' },
  ])
})

test('a tag that leaves or enters the part that can be listed has not changed', async () => {
  const hub = await fakeHub(700)
  await hub.source.poll()
  hub.push('new')
  expect(await hub.source.brief()).toEqual(['INFO tag_added new'])
  for (const name of ['t600', 't601', 't602']) hub.tags.delete(name)
  expect(await hub.source.brief()).toEqual(['t600', 't601', 't602'].map((name) => `INFO tag_deleted ${name}`))
})

test.each([
  ['a deletion', (hub) => hub.tags.delete('t249'), ['INFO tag_deleted t249']],
  ['a push', (hub) => hub.push('t0'), ['INFO tag_updated t0']],
])('%s between two pages makes no other tag seem deleted', async (_, change, expected) => {
  const hub = await fakeHub(250)
  await hub.source.poll()
  hub.push('new')
  hub.onPage = (page) => page === 2 && change(hub)
  expect(await hub.source.brief()).toEqual(['INFO tag_added new'])
  hub.onPage = () => {}
  expect([await hub.source.brief(), await hub.source.brief()]).toEqual([expected, []])
})

test('signing in lists more tags, and a wrong account or repository is an ERROR', async () => {
  const hub = await fakeHub(700, { username: 'me', token: 'dckr_pat_right' })
  await hub.source.poll()
  hub.tags.delete('t0')
  expect(await hub.source.brief()).toEqual(['INFO tag_deleted t0'])

  for (const [settings, expectedText] of [
    [{ username: 'me', token: 'dckr_pat_wrong' }, 'HTTP 401'],
    [{ repo: 'a/b' }, 'no repository a/b'],
  ]) {
    expect(await (await fakeHub(1, settings)).source.poll()).toMatchObject([
      { severity: 'ERROR', message: expect.stringContaining(expectedText) },
    ])
  }
})
