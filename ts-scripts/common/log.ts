import { pino } from 'pino'
import { callbackWriter, lineWriter } from './line-writer.js'
import { redact } from './secrets.js'
import { printable } from './text.js'

export const logLevels = ['debug', 'info', 'warn', 'error'] as const
export type LogLevel = (typeof logLevels)[number]

type Fields = Record<string, string | number | bigint | boolean | null | undefined>
export type Log = Record<LogLevel, (message: string, fields?: Fields) => void> & {
  /** Why lines are being lost, if they are. */
  problem?(): string | undefined
}

/** One JSON object a line, with every known secret hidden. A log that cannot be written stops nothing. */
export function createLog(level: LogLevel = 'info', write?: (line: string) => void): Log {
  const writer = write ? callbackWriter(write) : lineWriter(process.stderr, lossNotice)
  const logger = pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    { write: (line) => writer.write(`${printable(line.trimEnd())}\n`) },
  )
  const at =
    (name: LogLevel) =>
    (message: string, fields: Fields = {}): void => {
      if (!logger.isLevelEnabled(name)) return
      const entries = Object.entries(fields).map(([key, value]) => [
        key,
        typeof value === 'string' || typeof value === 'bigint' ? redact(String(value)) : value,
      ])
      logger[name](Object.fromEntries(entries), '%s', redact(message))
    }
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error'), problem: writer.problem }
}

function lossNotice(lost: number): string {
  return `${JSON.stringify({ level: 'warn', time: new Date().toISOString(), lost, msg: 'lines of the log were lost' })}\n`
}
