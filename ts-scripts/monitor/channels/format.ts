import { formatTime } from '../../common/duration.js'
import { printable } from '../../common/text.js'
import type { Alert } from '../alert.js'

/** Such as `CRITICAL rpc-1 (ethereum): down`. */
export function headlineOf({ isRecovery, severity, source, chain, rule }: Alert): string {
  return printable(`${isRecovery ? 'RESOLVED' : severity} ${source} (${chain}): ${rule}`)
}

/** When it was raised, which is long before it arrives if the channel was down. */
export function timeOf(alert: Alert): string {
  return formatTime(Math.floor(alert.at / 1000))
}

/** A message names its source itself, and a pager has little room. */
export function lineOf({ isRecovery, severity, chain, rule, message }: Alert): string {
  const text = message
    .trim()
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .join(' ')
  return printable(`${isRecovery ? 'RESOLVED' : severity} ${rule} (${chain}): ${text}`)
}

/** The JSON form of an alert. These names are a public format. */
export function recordOf(alert: Alert): Record<string, unknown> {
  const { id, key, severity, source, kind, chain, rule, subject, message, value, isRecovery, peak } = alert
  const at = new Date(alert.at).toISOString()
  return { id, key, severity, source, kind, chain, rule, subject, message, value, isRecovery, peak, at }
}

/** Untrusted text with its line breaks, and without any other control character. */
export function printableLines(text: string): string {
  return text
    .trim()
    .replaceAll('\t', '  ')
    .split(/\r\n?|\n/)
    .map(printable)
    .join('\n')
}

export function escapeMarkup(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')
}

/**
 * The text, encoded and cut to `maxBytes` of UTF-8, with no character or escape split. Providers count characters
 * in different ways, and none counts more than the bytes.
 */
export function clip(text: string, maxBytes: number, encode = (plain: string): string => plain): string {
  const whole = encode(text)
  if (Buffer.byteLength(whole) <= maxBytes) return whole

  let kept = ''
  let room = maxBytes - Buffer.byteLength('…')
  for (const character of text) {
    const encoded = encode(character)
    room -= Buffer.byteLength(encoded)
    if (room < 0) break
    kept += encoded
  }
  return `${kept}…`
}
