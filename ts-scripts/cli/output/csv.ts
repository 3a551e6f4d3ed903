import { printable } from '../../common/text.js'

/** Untrusted text as a CSV field. A leading apostrophe stops a spreadsheet from running it as a formula. */
export function csvText(text: string): string {
  // A spreadsheet that splits on semicolons ignores these quotes, and begins a cell after each.
  const escaped = printable(text).replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'")
  return /[",;]/.test(escaped) ? `"${escaped.replaceAll('"', '""')}"` : escaped
}
