import { redact } from '../common/secrets.js'
import { printable } from '../common/text.js'

/** Hides secrets in outside text, and makes it safe for a column: PostgreSQL rejects a zero byte. */
export function storableText(text: string): string {
  return printable(redact(text))
}
