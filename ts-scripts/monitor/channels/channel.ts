import type { z } from 'zod'
import { redact } from '../../common/secrets.js'
import { printable } from '../../common/text.js'
import type { Alert, Severity } from '../alert.js'
import type { Controls } from '../controls.js'

export type Channel = {
  /** Makes one attempt, and resolves once the provider has accepted the alert. It rejects with a `DeliveryError`. */
  send(alert: Alert, signal: AbortSignal): Promise<void>
  /**
   * Receives commands until the signal aborts. `chains` are the channel's, or undefined for all. It rejects with a
   * `DeliveryError` when the connection fails, and the caller then retries after a pause.
   */
  listen?(controls: Controls, chains: readonly string[] | undefined, signal: AbortSignal): Promise<void>
  /** The only severities that it supports. */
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
  /** The provider's retry-after time. */
  readonly retryAfterMs: number | undefined
  /** This one alert can never be delivered. A wrong token is not permanent: the alerts wait until it is fixed. */
  readonly isPermanent: boolean

  constructor(message: string, { retryAfterMs, isPermanent = false }: RetryOptions = {}) {
    super(printable(redact(message)))
    this.retryAfterMs = retryAfterMs
    this.isPermanent = isPermanent
  }
}

export type RetryOptions = { retryAfterMs?: number; isPermanent?: boolean }
