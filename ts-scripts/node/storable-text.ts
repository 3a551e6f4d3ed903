import { redact } from '../common/secrets.js'
import { printable } from '../common/text.js'

/** Text from outside, fit for a column: PostgreSQL refuses a zero byte. */
export function storableText(text: string): string {
  return printable(redact(text))
}
