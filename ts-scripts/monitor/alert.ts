export const severities = ['INFO', 'WARNING', 'CRITICAL', 'ERROR'] as const
export type Severity = (typeof severities)[number]

/** The chain of a source that names none. */
export const GENERAL = 'general'

export type Alert = {
  /** A UUID for this one notice. It is the same in every attempt to deliver it. */
  id: string
  /** The incident, shared by its raise, its repeats and its recovery. At most 36 letters, digits and hyphens. */
  key: string
  /** A recovery is INFO. */
  severity: Severity
  /** The source's name in the config. */
  source: string
  /** The source's kind, such as `evm-node`. */
  kind: string
  chain: string
  rule: string
  /** Plain text that names the source. It may quote strangers, and run over several lines. */
  message: string
  /** Milliseconds since 1970. */
  at: number
  isRecovery: boolean
  /** The highest severity that the incident has reached. */
  peak: Severity
  /** What was measured, as a decimal string where it is a number. */
  value?: string
  /** Which of the source's several things it is about, such as one disk or one contract. */
  subject?: string
}
