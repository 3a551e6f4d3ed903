import { pino } from 'pino'
import { redact } from './secrets.js'
import { printable } from './text.js'

export const logLevels = ['debug', 'info', 'warn', 'error'] as const
export type LogLevel = (typeof logLevels)[number]

type Fields = Record<string, string | number | bigint | boolean | null | undefined>
export type Log = Record<LogLevel, (message: string, fields?: Fields) => void>

/** One JSON object a line, with every known secret hidden. */
export function createLog(
  level: LogLevel = 'info',
  write = (line: string): void => void process.stderr.write(line),
): Log {
  const logger = pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    { write: (line) => write(`${printable(line.trimEnd())}\n`) },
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
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') }
}
