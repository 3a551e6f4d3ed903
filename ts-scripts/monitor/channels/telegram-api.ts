import { z } from 'zod'
import { clip } from './format.js'
import { parseReply, post, refusal } from './post.js'

const MAX_TEXT = 4_096
const MAX_HEADING = 500
const REQUEST_MS = 15_000

export type Bot = { url: string; token: string }
type Message = { chat: string; thread?: number; heading?: string; body: string; isQuoted?: boolean }

const replySchema = z.object({
  ok: z.boolean(),
  result: z.unknown().optional(),
  description: z.string().optional(),
  parameters: z.object({ retry_after: z.number().optional(), migrate_to_chat_id: z.number().optional() }).default({}),
})

/** A group gets a new id when it becomes a supergroup, which a change of its settings can bring about. */
export const movedChats = new Map<string, string>()

export function currentIdOf(chat: string): string {
  return movedChats.get(chat) ?? chat
}

export async function callTelegram<T>(
  bot: Bot,
  method: string,
  body: { chat_id?: string; timeout?: number } & Record<string, unknown>,
  schema: z.ZodType<T>,
  signal: AbortSignal,
): Promise<T> {
  const timeoutMs = REQUEST_MS + (body.timeout ?? 0) * 1000
  const reply = await post({ url: `${bot.url}/bot${bot.token}/${method}`, body, timeoutMs, signal })
  const { ok, result, description = '', parameters } = parseReply(reply.body, replySchema) ?? {}
  const parsed = schema.safeParse(result)
  if (ok && parsed.success) return parsed.data

  const { chat_id } = body
  if (chat_id && parameters?.migrate_to_chat_id && ![...movedChats.values()].includes(chat_id)) {
    movedChats.set(chat_id, String(parameters.migrate_to_chat_id))
    return callTelegram(bot, method, { ...body, chat_id: currentIdOf(chat_id) }, schema, signal)
  }
  throw refusal('Telegram', reply, description, {
    isPermanent: reply.status === 400 && /message is too long|entit(y|ies)|UTF-8/i.test(description),
    retryAfterMs: parameters?.retry_after && parameters.retry_after * 1000,
  })
}

/** No markup is parsed. A quoted body is shown as code, so a name does not become a mention, nor "/muteall" a link. */
export async function sendTelegram(bot: Bot, message: Message, signal: AbortSignal): Promise<void> {
  const heading = message.heading ? `${clip(message.heading, MAX_HEADING)}\n` : ''
  const text = `${heading}${clip(message.body, MAX_TEXT - heading.length)}`
  const body = {
    chat_id: currentIdOf(message.chat),
    message_thread_id: message.thread,
    text,
    entities: message.isQuoted ? [{ type: 'pre', offset: heading.length, length: text.length - heading.length }] : [],
    link_preview_options: { is_disabled: true },
  }
  await callTelegram(bot, 'sendMessage', body, z.object({ message_id: z.number() }), signal)
}
