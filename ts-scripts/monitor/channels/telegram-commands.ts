import { z } from 'zod'
import { pause } from '../../common/abort.js'
import { answerCommand } from './commands.js'
import type { ScopeOf } from './shared-connection.js'
import { type Bot, callTelegram, movedChats, sendTelegram } from './telegram-api.js'

const POLL_SECONDS = 50
const MIN_POLL_MS = 250
/** Telegram keeps commands for a day, and a "/mute" from last night must not silence this morning. */
const MAX_AGE_MS = 600_000

const messageSchema = z.object({
  date: z.number(),
  chat: z.object({ id: z.number(), username: z.string().optional() }),
  text: z.string().default(''),
  is_topic_message: z.boolean().optional(),
  message_thread_id: z.number().optional(),
  migrate_to_chat_id: z.number().optional(),
  forward_origin: z.unknown().optional(),
})
const optionalMessage = messageSchema.optional().catch(undefined)
const updatesSchema = z.array(
  z.object({ update_id: z.number(), message: optionalMessage, channel_post: optionalMessage }),
)

/** The next update of each bot. It outlives a connection, so that no command is carried out twice. */
const offsets = new Map<string, number>()

/** Answers a bot's commands by long polling, which needs no public port. */
export async function pollCommands(bot: Bot, scopeOf: ScopeOf, signal: AbortSignal): Promise<void> {
  const { username } = await callTelegram(bot, 'getMe', {}, z.object({ username: z.string() }), signal)

  async function answer(message: z.output<typeof messageSchema>): Promise<void> {
    const chat = String(message.chat.id)
    const scope = scopeOf(chat, `@${message.chat.username?.toLowerCase() ?? ''}`)
    if (scope && message.migrate_to_chat_id) movedChats.set(chat, String(message.migrate_to_chat_id))
    const [, name, addressee = username, rest = ''] = /^\/(\w+)(?:@(\w+))?(\s.*)?$/s.exec(message.text) ?? []
    if (!scope || !name || message.forward_origin || addressee.toLowerCase() !== username.toLowerCase()) return

    const isOld = Date.now() - message.date * 1000 > MAX_AGE_MS
    const reply = isOld
      ? { body: `/${name} is over 10 minutes old, so it was not carried out. Send it again.` }
      : await answerCommand({ name, rest, syntaxOf: (command) => `/${command}`, ...scope })
    const thread = message.is_topic_message ? message.message_thread_id : undefined
    await sendTelegram(bot, { chat, thread, ...reply }, signal)
  }

  while (!signal.aborted) {
    const startedAt = performance.now()
    const query = {
      offset: offsets.get(bot.token),
      timeout: POLL_SECONDS,
      allowed_updates: ['message', 'channel_post'],
    }
    const updates = await callTelegram(bot, 'getUpdates', query, updatesSchema, signal)
    // All updates before the offset are confirmed. After a week without updates the numbers restart, perhaps below it.
    offsets.delete(bot.token)
    for (const { update_id, channel_post, message = channel_post } of updates) {
      offsets.set(bot.token, update_id + 1)
      if (message) await answer(message)
    }
    if (updates.length === 0) await pause(MIN_POLL_MS - (performance.now() - startedAt), signal)
  }
}
