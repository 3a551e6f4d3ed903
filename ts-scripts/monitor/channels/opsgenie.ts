import { z } from 'zod'
import type { Alert, Severity } from '../alert.js'
import { defineChannel } from './channel.js'
import { clip, escapeMarkup, lineOf, printableLines, timeOf } from './format.js'
import { incidentsOf } from './incidents.js'
import { isSuccess, parseReply, post, refusal } from './post.js'
import { baseUrlSetting, keySetting } from './settings.js'

const MAX_MESSAGE = 130
const MAX_DESCRIPTION = 15_000
const MAX_ENTITY = 512
const MAX_TAG = 50
const SOURCE = 'Feedwright'

const priorities: Record<Severity, string> = { CRITICAL: 'P1', WARNING: 'P3', ERROR: 'P3', INFO: 'P5' }

const replySchema = z.object({
  requestId: z.string().optional(),
  message: z.string().optional(),
  errors: z.record(z.string(), z.string()).default({}),
})

export const opsgenieChannel = defineChannel({
  description: 'Opens and closes alerts in Opsgenie or Jira Service Management.',
  schema: {
    api_key: keySetting.describe('The key of an API integration.'),
    url: baseUrlSetting('https://api.opsgenie.com').describe(
      'In the EU, `https://api.eu.opsgenie.com`. For Jira Service Management, `https://api.atlassian.com/jsm/ops/integration`.',
    ),
  },
  create({ api_key, url }) {
    async function request(path: string, body: object, signal: AbortSignal): Promise<void> {
      const headers = { authorization: `GenieKey ${api_key}` }
      const reply = await post({ url: `${url}/v2/alerts${path}`, headers, body, signal })
      const answer = parseReply(reply.body, replySchema)
      if (isSuccess(reply) && answer?.requestId) return

      const faults = Object.values(answer?.errors ?? {})
      const period = Number(reply.headers['x-ratelimit-period-in-sec'])
      throw refusal('Opsgenie', reply, faults.join('; ') || answer?.message, {
        // A 422 that names no field may be about the key.
        isPermanent: reply.status === 422 && faults.length > 0,
        retryAfterMs: reply.status === 429 && period > 0 ? period * 1000 : undefined,
      })
    }

    return {
      async send(alert, signal) {
        const { open, close } = incidentsOf(alert)
        if (open) await request('', { alias: open, ...fieldsOf(alert) }, signal)
        const note = clip(lineOf(alert), MAX_DESCRIPTION, escapeMarkup)
        for (const alias of close)
          await request(`/${alias}/close?identifierType=alias`, { source: SOURCE, note }, signal)
      },
    }
  },
})

/** Opsgenie shows HTML. */
function fieldsOf(alert: Alert): object {
  return {
    message: clip(lineOf(alert), MAX_MESSAGE, escapeMarkup),
    description: clip(`${timeOf(alert)}\n${printableLines(alert.message)}`, MAX_DESCRIPTION, escapeMarkup),
    priority: priorities[alert.severity],
    entity: clip(alert.source, MAX_ENTITY, escapeMarkup),
    source: SOURCE,
    tags: [alert.severity, alert.chain, alert.kind, alert.rule].map((tag) => clip(tag, MAX_TAG, escapeMarkup)),
  }
}
