import { z } from 'zod'
import type { Alert } from '../alert.js'
import { type DeliveryError, defineChannel } from './channel.js'
import { clip, escapeMarkup, lineOf } from './format.js'
import { isSuccess, parseReply, post, refusal } from './post.js'
import { type Miss, recipientTracker } from './recipients.js'
import { baseUrlSetting, keySetting, oneOrMore } from './settings.js'

/** About a minute of speech, and far below the 4,000 characters that TwiML may have. */
const MAX_SPEECH = 1_000
/** The number called is invalid, unreachable, in a barred country, blocked, or unverified on a trial account. */
const WRONG_NUMBER_CODES = [21211, 21214, 21215, 21216, 21217, 21219]

const replySchema = z.object({
  sid: z.string().optional(),
  code: z.number().optional(),
  message: z.string().optional(),
})

const phoneSetting = z
  .string()
  .transform((text) => text.replace(/[\s().-]/g, ''))
  .refine((number) => /^\+[1-9]\d{6,14}$/.test(number), 'it must be a number with its country, such as "+15005550006"')

const sidSetting = (prefix: string): z.ZodString =>
  z
    .string()
    .trim()
    .regex(new RegExp(`^${prefix}[0-9a-fA-F]{32}$`), `it must be "${prefix}" and 32 hex digits`)

export const twilioChannel = defineChannel({
  description: 'Makes a phone call for each CRITICAL alert.',
  schema: {
    account_sid: sidSetting('AC').describe("The account's SID, which starts with `AC`."),
    api_key_sid: sidSetting('SK').optional().describe("An API key's SID, which starts with `SK`."),
    token: keySetting.describe("The account's auth token, or the secret of the API key in `api_key_sid`."),
    from: phoneSetting.describe("The caller's number, with its country code."),
    to: oneOrMore(phoneSetting).describe('The numbers to call, with their country codes.'),
    url: baseUrlSetting('https://api.twilio.com').describe("The API's URL."),
  },
  create({ account_sid, api_key_sid = account_sid, token, from, to, url }) {
    const headers = { authorization: `Basic ${btoa(`${api_key_sid}:${token}`)}` }
    const sendToAll = recipientTracker(to)

    async function call(recipient: string, alert: Alert, signal: AbortSignal): Promise<Miss[]> {
      const body = new URLSearchParams({ To: recipient, From: from, Twiml: twimlOf(alert) })
      try {
        const reply = await post({ url: `${url}/2010-04-01/Accounts/${account_sid}/Calls.json`, headers, body, signal })
        const { sid, code = 0, message } = parseReply(reply.body, replySchema) ?? {}
        if (isSuccess(reply) && sid) return []
        const error = refusal('Twilio', reply, message && `${message} (error ${code})`)
        return [{ recipient, error, isRefused: WRONG_NUMBER_CODES.includes(code) }]
      } catch (error) {
        return [{ recipient, error: error as DeliveryError, isRefused: false }]
      }
    }

    return {
      severities: ['CRITICAL'],
      async send(alert, signal) {
        // A recovery is not worth a phone call.
        if (alert.isRecovery || alert.severity !== 'CRITICAL') return
        await sendToAll(alert, async (waiting) =>
          (await Promise.all(waiting.map((one) => call(one, alert, signal)))).flat(),
        )
      },
    }
  },
})

function twimlOf(alert: Alert): string {
  const speech = lineOf(alert).replace(
    /0x[0-9a-f]{12,}([0-9a-f]{4})/gi,
    (_, end: string) => `ending ${[...end].join(' ')}`,
  )
  const text = clip(speech.replace(/[\uFFFE\uFFFF]/g, ''), MAX_SPEECH, escapeMarkup)
  return `<Response><Say loop="2">Feedwright alert. ${text}</Say></Response>`
}
