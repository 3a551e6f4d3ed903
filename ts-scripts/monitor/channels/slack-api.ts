import { z } from 'zod'
import { clip, escapeMarkup } from './format.js'
import { parseReply, post, refusal } from './post.js'

/** Slack splits a longer text into several messages. */
const MAX_TEXT = 4_000

export type SlackApi = { url: string; token: string }

const replySchema = z.object({ ok: z.boolean(), error: z.string().optional(), url: z.string().optional() })

const advice: Record<string, string> = {
  not_in_channel: 'invite the app to the channel',
  channel_not_found: "check the channel's id, and invite the app to it",
  missing_scope: 'the bot token needs chat:write, and the app token connections:write',
}

/** Slack reports most faults with a 200. */
export async function callSlack(
  { url, token }: SlackApi,
  method: string,
  body: object,
  signal: AbortSignal,
): Promise<z.output<typeof replySchema>> {
  const reply = await post({ url: `${url}/${method}`, headers: { authorization: `Bearer ${token}` }, body, signal })
  const answer = parseReply(reply.body, replySchema)
  if (answer?.ok) return answer

  const code = answer?.error ?? ''
  const reason = Object.hasOwn(advice, code) ? `${code}; ${advice[code]}` : code
  throw refusal('Slack', reply, reason, { isPermanent: code === 'msg_too_long' || code === 'no_text' })
}

/** With its brackets escaped and markup off, no text can mention anyone or disguise a link. */
export async function sendSlack(api: SlackApi, channel: string, text: string, signal: AbortSignal): Promise<void> {
  const plain = { mrkdwn: false, parse: 'none', link_names: false, unfurl_links: false, unfurl_media: false }
  await callSlack(api, 'chat.postMessage', { channel, text: clip(text, MAX_TEXT, escapeMarkup), ...plain }, signal)
}
