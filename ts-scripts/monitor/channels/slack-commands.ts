import pLimit from 'p-limit'
import { WebSocket } from 'ws'
import { z } from 'zod'
import { onAbort } from '../../common/abort.js'
import { DeliveryError } from './channel.js'
import { answerCommand } from './commands.js'
import { parseReply } from './post.js'
import type { ScopeOf } from './shared-connection.js'
import { callSlack, type SlackApi, sendSlack } from './slack-api.js'

const HANDSHAKE_MS = 15_000
const PING_MS = 30_000
const MAX_FRAME_BYTES = 2 ** 20
/** Slack keeps names such as /mute and /status for itself, so every command can also follow this one. */
const OWN_COMMAND = 'feedwright'

const commandSchema = z.object({ channel_id: z.string(), command: z.string(), text: z.string().default('') })
const frameSchema = z.object({
  type: z.string(),
  reason: z.string().optional(),
  envelope_id: z.string().optional(),
  accepts_response_payload: z.boolean().optional(),
  payload: commandSchema.optional().catch(undefined),
})

/** Answers an app's slash commands by Socket Mode, which needs no public port. */
export function serveCommands(bot: SlackApi, appToken: string, scopeOf: ScopeOf, signal: AbortSignal): Promise<void> {
  const sockets = new Set<WebSocket>()
  const inOrder = pLimit(1)
  let isClosed = false

  return new Promise<void>((resolve, reject) => {
    if (signal.aborted) return resolve()
    onAbort(signal, resolve)

    async function connect(): Promise<void> {
      const { url = '' } = await callSlack({ ...bot, token: appToken }, 'apps.connections.open', {}, signal)
      if (!/^wss?:\/\//.test(url) || !URL.canParse(url)) throw new DeliveryError('Slack gave no WebSocket address.')
      if (isClosed) return

      const socket = new WebSocket(url, { handshakeTimeout: HANDSHAKE_MS, maxPayload: MAX_FRAME_BYTES })
      sockets.add(socket)
      closeWhenSilent(socket)
      let isReplaced = false
      let cause = 'Slack closed it'
      socket.on('error', (error) => {
        cause = error.message
      })
      socket.on('close', () => {
        sockets.delete(socket)
        if (!isReplaced) reject(new DeliveryError(`the connection to Slack ended: ${cause}.`))
      })
      socket.on('message', (data) => {
        const frame = parseReply(String(data), frameSchema)
        if (frame?.envelope_id) receive(socket, frame).catch(reject)
        if (frame?.type !== 'disconnect' || isReplaced) return
        if (frame.reason === 'link_disabled') return reject(new DeliveryError('Socket Mode is off in the Slack app.'))
        // Slack renews a connection every few hours. The old one serves until Slack closes it.
        isReplaced = true
        connect().catch(reject)
      })
    }

    async function receive(socket: WebSocket, frame: z.output<typeof frameSchema>): Promise<void> {
      const command = frame.type === 'slash_commands' ? frame.payload : undefined
      const scope = command && scopeOf(command.channel_id)
      const isRefused = command && !scope && frame.accepts_response_payload
      const payload = isRefused ? { text: 'Feedwright takes no commands from this channel.' } : undefined
      // Slack waits three seconds for this, so the answer follows as a message, which the whole channel sees.
      socket.send(JSON.stringify({ envelope_id: frame.envelope_id, payload }))
      if (!command || !scope) return

      const typed = command.command === `/${OWN_COMMAND}` ? command.text : `${command.command} ${command.text}`
      const [, name = '', rest = ''] = /^\s*\/?(?:panic)?(\S*)(.*)$/s.exec(typed) ?? []
      await inOrder(async () => {
        const syntaxOf = (word: string): string => `/${OWN_COMMAND} ${word}`
        const { body } = await answerCommand({ name: name || 'help', rest, syntaxOf, ...scope })
        await sendSlack(bot, command.channel_id, body, signal)
      })
    }

    connect().catch(reject)
  }).finally(() => {
    isClosed = true
    for (const socket of sockets) socket.terminate()
  })
}

/** Detects a dead peer by pings, since such a connection never closes by itself. */
function closeWhenSilent(socket: WebSocket): void {
  let hasPonged = true
  const timer = setInterval(() => {
    if (!hasPonged) socket.terminate()
    else if (socket.readyState === WebSocket.OPEN) socket.ping()
    hasPonged = false
  }, PING_MS)
  socket.on('pong', () => {
    hasPonged = true
  })
  socket.on('close', () => clearInterval(timer))
}
