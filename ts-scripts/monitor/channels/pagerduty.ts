import { z } from 'zod'
import type { Alert } from '../alert.js'
import { defineChannel } from './channel.js'
import { clip, lineOf, printableLines, recordOf } from './format.js'
import { incidentsOf } from './incidents.js'
import { isSuccess, parseReply, post, refusal } from './post.js'
import { baseUrlSetting, tokenSetting } from './settings.js'

const MAX_SUMMARY = 1_024
const MAX_NAME = 255
/** An event may have 512 KB, and JSON can double a text. */
const MAX_MESSAGE = 100_000
/** PagerDuty says to wait after a 429, but gives no time. */
const THROTTLED_MS = 60_000

const replySchema = z.object({
  status: z.string(),
  message: z.string().optional(),
  errors: z.array(z.string()).optional(),
})

export const pagerDutyChannel = defineChannel({
  description: 'Triggers and resolves incidents in PagerDuty.',
  schema: {
    routing_key: tokenSetting(/^\w{32}$/, 'it must be the 32-character key of an Events API v2 integration').describe(
      'The key of an Events API v2 integration.',
    ),
    url: baseUrlSetting('https://events.pagerduty.com').describe('In the EU, `https://events.eu.pagerduty.com`.'),
  },
  create({ routing_key, url }) {
    async function enqueue(event: object, signal: AbortSignal): Promise<void> {
      const reply = await post({ url: `${url}/v2/enqueue`, body: { routing_key, ...event }, signal })
      const answer = parseReply(reply.body, replySchema)
      if (isSuccess(reply) && answer?.status === 'success') return

      // A wrong key is a 400 too, and comes as plain text.
      const reason = answer?.errors?.join('; ') || answer?.message || (reply.status === 400 ? String(reply.body) : '')
      throw refusal('PagerDuty', reply, reason, {
        isPermanent: reply.status === 400 && answer?.status === 'invalid event' && !/routing.?key/i.test(reason),
        retryAfterMs: reply.status === 429 && !reply.headers['retry-after'] ? THROTTLED_MS : undefined,
      })
    }

    return {
      async send(alert, signal) {
        const { open, close } = incidentsOf(alert)
        if (open) {
          await enqueue(
            { event_action: 'trigger', dedup_key: open, client: 'Feedwright', payload: payloadOf(alert) },
            signal,
          )
        }
        for (const dedup_key of close) await enqueue({ event_action: 'resolve', dedup_key }, signal)
      },
    }
  },
})

function payloadOf(alert: Alert): object {
  return {
    summary: clip(lineOf(alert), MAX_SUMMARY),
    severity: alert.severity.toLowerCase(),
    timestamp: new Date(alert.at).toISOString(),
    source: clip(alert.source, MAX_NAME),
    component: alert.subject && clip(alert.subject, MAX_NAME),
    group: clip(alert.chain, MAX_NAME),
    class: alert.rule,
    custom_details: { ...recordOf(alert), message: clip(printableLines(alert.message), MAX_MESSAGE) },
  }
}
