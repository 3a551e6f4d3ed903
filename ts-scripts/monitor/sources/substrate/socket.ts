// JSON-RPC over one WebSocket. dedot's own provider prints URLs with their keys, and a frame that is not JSON makes it
// throw where nothing can catch that.
import { WebSocket } from 'ws'
import { z } from 'zod'
import { onAbort } from '../../../common/abort.js'
import { parsedSetting } from '../../../common/config-file.js'
import { keepUrlSecret } from '../../../common/secrets.js'
import { fault, SourceFault } from '../faults.js'
import { quote, validateReply } from '../replies.js'

const MAX_FRAME_BYTES = 16 * 2 ** 20
const REQUEST_TIMEOUT_MS = 20_000

export const socketUrlSetting = parsedSetting((text) => {
  if (!/^wss?:\/\/[^#]+$/i.test(text) || !URL.canParse(text)) throw new Error('it must be a URL with ws:// or wss://')
  keepUrlSecret(text)
  return text
}).meta({ typeName: 'URL' })

export type Call = <T>(method: string, params: unknown[], schema: z.ZodType<T>, timeoutMs?: number) => Promise<T>

/** The node answered with an error. */
export class RpcError extends SourceFault {
  readonly isPruned: boolean

  constructor(method: string, details: string) {
    super('bad_reply', `it refused ${method}: ${quote(details)}`)
    this.isPruned = /state already discarded/i.test(details)
  }
}

/** A connection that had been open was closed from the other side. */
class ConnectionLost extends SourceFault {}

const frameSchema = z.object({
  id: z.unknown().optional(),
  result: z.unknown().optional(),
  error: z.object({ message: z.string(), data: z.unknown().optional() }).nullish(),
})
type Frame = z.output<typeof frameSchema>
type Connection = { send(request: object): Promise<Frame>; end(reason: SourceFault): void; isClosed: boolean }

/** Connects at the first call, and again after any failure. It returns the calls of one poll. */
export function socketTo(url: string, lifetime: AbortSignal): (signal: AbortSignal) => Call {
  let current: Connection | undefined
  const stopped = (): SourceFault => fault('down', 'it did not answer in time')
  onAbort(lifetime, () => current?.end(stopped()))

  async function send(request: object, signal: AbortSignal, timeoutMs: number): Promise<Frame> {
    if (signal.aborted || lifetime.aborted) throw stopped()
    if (!current || current.isClosed) current = connect(url)
    const { send, end } = current
    // A silent connection may have lost its route, so it is never used again.
    const timer = setTimeout(() => end(fault('down', `it did not answer within ${timeoutMs / 1000}s`)), timeoutMs)
    const stopListening = onAbort(signal, () => end(stopped()))
    return send(request).finally(() => {
      clearTimeout(timer)
      stopListening()
    })
  }

  return (signal) =>
    async (method, params, schema, timeoutMs = REQUEST_TIMEOUT_MS) => {
      const attempt = (): Promise<Frame> => send({ method, params }, signal, timeoutMs)
      // Providers close connections that have grown old, and every request here only reads.
      const { result, error } = await attempt().catch((reason) =>
        reason instanceof ConnectionLost ? attempt() : Promise.reject(reason),
      )
      if (error) throw new RpcError(method, `${error.message} ${typeof error.data === 'string' ? error.data : ''}`)
      return validateReply(result, schema, `its reply to ${method}`)
    }
}

function connect(url: string): Connection {
  const socket = new WebSocket(url, { maxPayload: MAX_FRAME_BYTES })
  const opened = new Promise((resolve) => socket.once('open', resolve))
  const waiting = new Map<unknown, { resolve(frame: Frame): void; reject(reason: SourceFault): void }>()
  let lastId = 0
  let wasOpen = false

  const connection: Connection = {
    isClosed: false,
    send: (request) =>
      new Promise((resolve, reject) => {
        const id = ++lastId
        waiting.set(id, { resolve, reject })
        void opened.then(() => socket.send(JSON.stringify({ jsonrpc: '2.0', id, ...request })))
      }),
    end(reason) {
      connection.isClosed = true
      for (const { reject } of waiting.values()) reject(reason)
      waiting.clear()
      socket.terminate()
    },
  }
  const lose = (detail: string): void =>
    connection.end(wasOpen ? new ConnectionLost('down', detail) : fault('down', detail))

  socket.on('open', () => {
    wasOpen = true
  })
  socket.on('close', () => lose('the connection was cut'))
  socket.on('error', ({ code = '', message }: NodeJS.ErrnoException) => {
    if (code.startsWith('WS_ERR_')) connection.end(fault('bad_reply', `its reply cannot be read: ${message}`))
    else lose(`the connection failed (${message || code})`)
  })
  socket.on('unexpected-response', (_, { statusCode = 0 }) => {
    connection.end(
      fault(statusCode >= 500 ? 'down' : 'bad_reply', `it answered with HTTP ${statusCode}, not a WebSocket`),
    )
  })
  socket.on('message', (data) => {
    const text = data.toString()
    const frame = frameOf(text)
    if (!frame) return connection.end(fault('bad_reply', `its reply is not JSON-RPC: ${quote(text)}`))
    if (frame.error && frame.id == null) return connection.end(new RpcError('a request', frame.error.message))
    waiting.get(frame.id)?.resolve(frame)
    waiting.delete(frame.id)
  })
  return connection
}

function frameOf(text: string): Frame | undefined {
  try {
    return frameSchema.parse(JSON.parse(text))
  } catch {
    return undefined
  }
}
