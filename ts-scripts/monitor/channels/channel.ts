import type { z } from 'zod'
import { redact } from '../../common/secrets.js'
import { printable } from '../../common/text.js'
import type { Alert, Severity } from '../alert.js'
import type { Controls } from '../controls.js'

export type Channel = {
  /** Makes one try, and resolves once the provider has the alert. It rejects with a `DeliveryError`. */
  send(alert: Alert, signal: AbortSignal): Promise<void>
  /**
   * Takes commands until the signal aborts. `chains` are those of the channel, or undefined for all. It rejects with a
   * `DeliveryError` when the connection fails, and is then to be called again after a pause.
   */
  listen?(controls: Controls, chains: readonly string[] | undefined, signal: AbortSignal): Promise<void>
  /** The only ones that it takes. */
  severities?: readonly Severity[]
}

export type ChannelKind<Shape extends z.ZodRawShape = z.ZodRawShape> = {
  /** What it does with an alert, for the reference page. */
  description: string
  /** Its own keys. `kind`, `name`, `chains` and `severities` are common to all. */
  schema: Shape
  /** Opens nothing, so a channel that is replaced needs no closing. */
  create(settings: z.output<z.ZodObject<Shape>>): Channel
}

export function defineChannel<Shape extends z.ZodRawShape>(kind: ChannelKind<Shape>): ChannelKind<Shape> {
  return kind
}

export class DeliveryError extends Error {
  override readonly name = 'DeliveryError'
  /** How long the provider asks to be left alone. */
  readonly retryAfterMs: number | undefined
  /** This one alert can never go through. A wrong token is not permanent: the alerts wait until it is mended. */
  readonly isPermanent: boolean

  constructor(message: string, { retryAfterMs, isPermanent = false }: Advice = {}) {
    super(printable(redact(message)))
    this.retryAfterMs = retryAfterMs
    this.isPermanent = isPermanent
  }
}

export type Advice = { retryAfterMs?: number; isPermanent?: boolean }
