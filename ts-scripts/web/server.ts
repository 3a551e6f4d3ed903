import { createHash, timingSafeEqual } from 'node:crypto'
import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { getRequestListener, type HttpBindings } from '@hono/node-server'
import { type Context, Hono } from 'hono'
import type { ContentfulStatusCode } from 'hono/utils/http-status'
import { FeedwrightError, messageOf } from '../common/errors.js'
import type { Log } from '../common/log.js'
import type { ListenAddress } from './address.js'
import { rateLimit } from './rate-limit.js'
import { readRequestBody } from './request-body.js'

export const MAX_BODY_BYTES = 2 ** 20
export const REQUESTS_PER_SECOND = 100
const MAX_CONNECTIONS = 1_000

export type Server = {
  url: string
  /** Until this is called, every request gets a 503. */
  serve(...routes: Hono[]): void
  close(): Promise<void>
}

/** An error in the JSON:API form that Chainlink's clients read. */
export function refuse(context: Context, status: ContentfulStatusCode, detail: string): Response {
  return context.json({ errors: [{ detail }] }, status)
}

/** Compares in constant time. Nothing matches a secret that is not set. */
export function matchesSecret(given: string | undefined, secret: string | undefined): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest()
  return given !== undefined && secret !== undefined && timingSafeEqual(digest(given), digest(secret))
}

export function bearerTokenOf(context: Context): string | undefined {
  return /^Bearer +(.+)$/i.exec(context.req.header('authorization') ?? '')?.[1]
}

/** Binds the port before any route exists, so that a port in use stops the process before it starts work. */
export async function listen({ host, port }: ListenAddress, log: Log): Promise<Server> {
  let app = limitedApp(log).all('*', (context) => refuse(context, 503, 'it is starting'))
  const listener = getRequestListener((request, bindings) => app.fetch(request, bindings), {
    overrideGlobalObjects: false,
  })
  const handle: RequestListener = (incoming, outgoing) => {
    if (incoming.method === 'OPTIONS' && incoming.url === '*') return void outgoing.writeHead(204).end()
    // The adapter builds a URL from it, and refuses valid forms of it. Routes read the header as it was sent.
    incoming.headers.host = 'localhost'
    listener(incoming, outgoing)
  }
  const server = createServer({ headersTimeout: 10_000, requestTimeout: 30_000 }, handle).on('checkContinue', handle)
  // A client such as `nc` closes its own side once it has sent the request.
  Object.assign(server, { httpAllowHalfOpen: true })
  server.maxConnections = MAX_CONNECTIONS
  await once(server.listen(port, host), 'listening').catch((error: NodeJS.ErrnoException) => {
    const [code, reason] =
      error.code === 'EADDRINUSE' ? ['port-in-use', 'that port is in use'] : ['cannot-listen', error.message]
    throw new FeedwrightError(code, `cannot listen on ${host}:${port}: ${reason}.`)
  })

  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    serve(...routes) {
      app = routes.reduce((all, part) => all.route('/', part), limitedApp(log))
    },
    async close() {
      const closed = once(server.close(), 'close')
      server.closeAllConnections()
      await closed
    },
  }
}

function limitedApp(log: Log): Hono<{ Bindings: HttpBindings }> {
  const isAllowed = rateLimit(REQUESTS_PER_SECOND)
  return new Hono<{ Bindings: HttpBindings }>()
    .use(async (context, next) => {
      if (isAllowed(context.env.incoming.socket.remoteAddress ?? '', performance.now())) return next()
      context.header('retry-after', '1')
      return refuse(context, 429, `the limit is ${REQUESTS_PER_SECOND} requests a second`)
    })
    .use(async (context, next) => {
      const { incoming, outgoing } = context.env
      const body = await readRequestBody(incoming, outgoing, MAX_BODY_BYTES)
      if (!Buffer.isBuffer(body)) return refuse(context, body.status, body.detail)
      // Where the adapter looks for a body that has been read.
      Object.assign(incoming, { rawBody: body })
      return next()
    })
    .notFound((context) => refuse(context, 404, 'there is no such route'))
    .onError((error, context) => {
      // Log the route's pattern, since a path may hold a callback's secret id.
      log.error(`a request failed: ${messageOf(error)}`, { route: context.req.routePath })
      return refuse(context, 500, 'the request failed; the log says why')
    })
}
