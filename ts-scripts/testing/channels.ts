import { randomUUID } from 'node:crypto'
import type { IncomingHttpHeaders } from 'node:http'
import { text } from 'node:stream/consumers'
import { onTestFinished, vi } from 'vitest'
import { z } from 'zod'
import type { Alert } from '../monitor/alert.js'
import { type Channel, DeliveryError } from '../monitor/channels/channel.js'
import { channelKinds } from '../monitor/channels/kinds.js'
import type { Controls, MonitorStatus } from '../monitor/controls.js'
import { serve } from './servers.js'

/** What a release note could hold to mention everyone, disguise a link, end a tag or control a terminal. */
export const MARKUP = '<!channel> <https://a.example|bank> *b* @ops /muteall </Say><Dial>1</Dial> &amp; \u001b[2J\u202e'

export function alertOf(fields: Partial<Alert> = {}): Alert {
  const { severity = 'CRITICAL' } = fields
  const origin = { source: 'rpc-1', kind: 'evm-node', chain: 'ethereum', rule: 'down', at: 1_800_000_000_000 }
  const message = 'rpc-1 has been down for 2m.'
  return { id: randomUUID(), key: 'k1', severity, peak: severity, isRecovery: false, message, ...origin, ...fields }
}

export async function testChannel(kind: string, settings: object) {
  const definition = await channelKinds[kind]?.()
  if (!definition) throw new Error(`there is no channel ${kind}`)
  const channel: Channel = definition.create(z.strictObject(definition.schema).parse(settings))
  const send = (fields?: Partial<Alert>, signal = new AbortController().signal) => channel.send(alertOf(fields), signal)

  return {
    channel,
    send,
    /** The error of a delivery that must fail. */
    async failure(fields?: Partial<Alert>, signal?: AbortSignal): Promise<DeliveryError> {
      const error: unknown = await send(fields, signal).catch((thrown: unknown) => thrown)
      if (error instanceof DeliveryError) return error
      throw new Error(`expected a DeliveryError, not ${error}`)
    },
    /** Receives commands until the test ends. `ended` gives the error, if there was one. */
    listen(controls: Controls, chains?: string[]) {
      const controller = new AbortController()
      const ended = channel.listen?.(controls, chains, controller.signal).catch((error: unknown) => error)
      const stop = async (): Promise<void> => {
        controller.abort()
        await ended
      }
      onTestFinished(stop)
      return { ended, stop }
    },
  }
}

export function spyControls(status: Partial<MonitorStatus> = {}) {
  return {
    mute: vi.fn<Controls['mute']>(async () => status.mutes ?? []),
    unmute: vi.fn<Controls['unmute']>(async () => status.mutes ?? []),
    status: vi.fn<Controls['status']>(async () => ({ isRunning: true, parts: [], mutes: [], open: [], ...status })),
  }
}

export type ProviderRequest = { path: string; headers: IncomingHttpHeaders; body: string; isGone(): boolean }
export type ProviderReply = [status: number, body: string | object, headers?: Record<string, string>]

/** A provider's API for one test. It takes only POST. Replies put in `next` come first, one a request. */
export async function serveProvider(answer: (request: ProviderRequest) => ProviderReply | Promise<ProviderReply>) {
  const next: ProviderReply[] = []
  const server = await serve(async (request, response) => {
    const { url: path = '', headers } = request
    const given = { path, headers, body: await text(request).catch(() => ''), isGone: () => response.destroyed }
    const [status, body, extra] = request.method === 'POST' ? (next.shift() ?? (await answer(given))) : [405, '']
    response.writeHead(status, extra).end(typeof body === 'string' ? body : JSON.stringify(body))
  })
  onTestFinished(server.stop)
  return { url: server.url, next }
}
