import { Socket } from 'node:net'
import { createTransport } from 'nodemailer'
import { z } from 'zod'
import { onAbort, untilAborted } from '../../common/abort.js'
import { secretSetting } from '../../common/config-file.js'
import { messageOf } from '../../common/errors.js'
import { readTextFile } from '../../common/read-text-file.js'
import type { Alert } from '../alert.js'
import { DeliveryError, defineChannel } from './channel.js'
import { clip, headlineOf, printableLines, timeOf } from './format.js'
import { type Miss, recipientTracker } from './recipients.js'
import { oneOrMore } from './settings.js'

const TIMEOUT_MS = 20_000
const MAX_SUBJECT = 200
const MAX_MESSAGE = 100_000
const MAX_CA_BYTES = 2 ** 20
const TLS_PORT = 465

const addressSetting = z
  .string()
  .trim()
  .regex(/^[\w.!#$%&'*+/=?^`{|}~-]+@[a-z\d.-]+$/i, 'it must be one address, such as "ops@example.com"')

const schema = {
  host: z
    .string()
    .trim()
    .regex(/^([\w.-]+|[\da-f]*:[\da-f]*:[\da-f:.]*)$/i, 'it must be a host name alone, with no scheme or port')
    .describe("The mail server's host name."),
  port: z.int().min(1).max(65_535).optional().meta({
    description: "The server's port.",
    defaultText: '587 for `starttls`, 465 for `tls`, 25 for `none`',
  }),
  security: z.enum(['tls', 'starttls', 'none']).optional().meta({
    description: 'How the connection is encrypted. `none` sends everything in the clear, for a local relay.',
    defaultText: '`"starttls"`, or `"tls"` on port 465',
  }),
  ca_file: z.string().optional().meta({
    description: 'A PEM file with the certificate authority of a private server.',
    defaultText: "Node's certificates",
  }),
  login: z
    .strictObject({
      user: z.string().min(1, 'it is empty').describe('The user name.'),
      password: secretSetting.describe('The password.'),
    })
    .optional()
    .describe('Leave it out if the server needs no login.'),
  from: addressSetting.describe("The sender's address."),
  to: oneOrMore(addressSetting).describe("The recipients' addresses."),
}

type Settings = z.output<z.ZodObject<typeof schema>>
type SmtpFault = { responseCode?: number; command?: string; recipient?: string; rejectedErrors?: SmtpFault[] }

export const emailChannel = defineChannel({
  description: 'Sends each alert as an e-mail by SMTP.',
  schema,
  create(settings) {
    const sendToAll = recipientTracker(settings.to)
    return { send: (alert, signal) => sendToAll(alert, (waiting) => mail(settings, alert, waiting, signal)) }
  },
})

async function mail(settings: Settings, alert: Alert, waiting: string[], signal: AbortSignal): Promise<Miss[]> {
  const { host, login, ca_file, from } = settings
  const security = settings.security ?? (settings.port === TLS_PORT ? 'tls' : 'starttls')
  const port = settings.port ?? { tls: TLS_PORT, starttls: 587, none: 25 }[security]
  const failure = (error: unknown, isPermanent = false): DeliveryError =>
    new DeliveryError(`the mail server ${host}:${port} failed: ${messageOf(error)}`, { isPermanent })
  const missesIn = ({ rejectedErrors = [] }: SmtpFault): Miss[] =>
    rejectedErrors.map((fault) => ({
      recipient: waiting.find((one) => one.toLowerCase() === fault.recipient?.toLowerCase()) ?? String(fault.recipient),
      error: failure(fault),
      isRefused: (fault.responseCode ?? 0) >= 500,
    }))

  // Its own socket is the only way to stop a message under way.
  const socket = new Socket()
  const stopListening = onAbort(signal, () => socket.destroy())
  try {
    const transport = createTransport({
      host,
      port,
      socket,
      secure: security === 'tls',
      requireTLS: security === 'starttls',
      ignoreTLS: security === 'none',
      tls: ca_file ? { ca: await readTextFile(ca_file, MAX_CA_BYTES) } : {},
      auth: login && { user: login.user, pass: login.password },
      connectionTimeout: TIMEOUT_MS,
      greetingTimeout: TIMEOUT_MS,
      socketTimeout: TIMEOUT_MS,
    })
    signal.throwIfAborted()
    const sent = await untilAborted(
      transport.sendMail({ ...messageFor(alert, settings), envelope: { from, to: waiting } }),
      signal,
    )
    if (!sent) throw signal.reason
    return missesIn(sent)
  } catch (error) {
    const fault = error as SmtpFault
    if (fault.rejectedErrors?.length) return missesIn(fault)
    // Other rejections are mostly about the sender, and would affect every alert.
    throw failure(error, fault.command === 'DATA' && fault.responseCode === 552)
  } finally {
    stopListening()
  }
}

function messageFor(alert: Alert, { from, to }: Settings) {
  const idOf = (name: string): string => `<${name}@${from.split('@')[1]}>`
  return {
    from: { name: 'Feedwright', address: from },
    to,
    // A mail program would decode "=?...?=" in a name as other text.
    subject: clip(headlineOf(alert).replaceAll('=?', '= ?'), MAX_SUBJECT),
    text: `${clip(printableLines(alert.message), MAX_MESSAGE)}\n\n${headlineOf(alert)}\n${timeOf(alert)}\n`,
    messageId: idOf(alert.id),
    references: idOf(`incident.${alert.key}`),
    headers: { 'Auto-Submitted': 'auto-generated' },
  }
}
