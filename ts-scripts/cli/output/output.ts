import { redact } from '../../common/secrets.js'
import { printable } from '../../common/text.js'

export type OutputOptions = { json?: boolean }

/** A line of the result, on standard output. */
export function print(line = ''): void {
  process.stdout.write(`${line}\n`)
}

/** Anything that is not the result, on standard error. */
export function note(text: string): void {
  process.stderr.write(`${redact(text).split('\n').map(printable).join('\n')}\n`)
}

/** The first warnings of this command, for `--strict`. */
export const shownWarnings = new Set<string>()
const MAX_KEPT_WARNINGS = 100

export function warn(text: string): void {
  if (shownWarnings.size < MAX_KEPT_WARNINGS) shownWarnings.add(text)
  note(`warning: ${text}`)
}

/** JSON with big integers as decimal strings, and with control characters escaped. */
export function toJson(value: unknown, indent = 2): string {
  const json = JSON.stringify(value, (_key, item) => (typeof item === 'bigint' ? item.toString() : item), indent)
  return json.split('\n').map(printable).join('\n')
}

/** Prints the result as JSON with `--json`, and otherwise calls `printText`. */
export function printResult(options: OutputOptions, result: unknown, printText: () => void): void {
  if (options.json) print(toJson(result))
  else printText()
}

type Cell = string | number | bigint

/** Prints rows in aligned columns. */
export function printTable(rows: readonly (readonly Cell[])[]): void {
  const cells = rows.map((row) => row.map((cell) => printable(String(cell))))
  const widths: number[] = []
  for (const row of cells) {
    for (const [i, cell] of row.entries()) widths[i] = Math.max(widths[i] ?? 0, cell.length)
  }
  for (const row of cells) {
    print(
      row
        .map((cell, i) => cell.padEnd(widths[i] ?? 0))
        .join('  ')
        .trimEnd(),
    )
  }
}

/** Prints labelled values, leaving out those that are undefined. */
export function printFields(fields: Record<string, Cell | undefined>): void {
  printTable(Object.entries(fields).flatMap(([label, value]) => (value === undefined ? [] : [[label, value]])))
}
