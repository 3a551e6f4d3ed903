import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:https'
import { text } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'
import { expect, onTestFinished, test } from 'vitest'
import { deployMockAggregator } from '../../feeds/deploy/deploy-mock.js'
import { makeCertificate } from '../../testing/certificate.js'
import { ownChain } from '../../testing/chain.js'
import { cli, scratchFolder } from '../../testing/cli.js'

test('it works as with a hosted provider: TLS, a password and a key in the URL, gzip, and a 429 now and then', async () => {
  const chain = await ownChain()
  const { address } = await deployMockAggregator(chain.owner, { price: '1234.5' })
  const { key, cert } = makeCertificate(scratchFolder())
  const seen = []
  const server = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, async (request, response) => {
    const body = await text(request)
    if (seen.push(`${request.url} ${request.headers.authorization}`) === 2) return response.writeHead(429).end()
    const reply = await fetch(chain.url, { method: 'POST', headers: { 'content-type': 'application/json' }, body })
    response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(await reply.text()))
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => void server.close())
  const args = [
    'price',
    address,
    '--rpc-url',
    `https://me:p%40ssword@127.0.0.1:${server.address().port}/v3/key0123456789`,
  ]

  const untrusted = await cli(args)
  expect([untrusted.status, seen]).toEqual([1, []])
  expect(untrusted.stderr).toMatch(
    /^error: cannot use the RPC node at https:\/\/127\.0\.0\.1:\d+: self-signed certificate\.$/m,
  )

  expect(await cli(args, { NODE_EXTRA_CA_CERTS: cert })).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('1234.5'),
  })
  expect(new Set(seen)).toEqual(new Set([`/v3/key0123456789 Basic ${btoa('me:p@ssword')}`]))
})
