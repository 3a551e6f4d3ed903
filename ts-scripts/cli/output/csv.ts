import { printable } from '../../common/text.js'

/** Others' text as a CSV field. An apostrophe keeps a spreadsheet from taking it for a formula. */
export function csvText(text: string): string {
  // A spreadsheet that splits on semicolons ignores these quotes, and begins a cell after each.
  const inert = printable(text).replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'")
  return /[",;]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert
}
