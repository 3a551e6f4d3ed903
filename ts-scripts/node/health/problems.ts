// What is wrong with the node's jobs, keys and chains right now. Each part raises and clears its own kinds.
import type { Address } from 'viem'
import type { Log } from '../../common/log.js'
import { storableText } from '../storable-text.js'

export type ProblemSubject =
  | { job: string; jobId: string }
  | { chain: number; key?: Address }
  /** A part of this process, such as `log` or `database`. */
  | { part: string }

export type Problem = ProblemSubject & {
  /** A stable identifier, such as `no-spare-source`. */
  kind: string
  /** With a `fault` the work is not being done. With a `warning` it still is. */
  severity: 'fault' | 'warning'
  text: string
  /** Milliseconds since 1970. */
  since: number
}

export type Finding = Pick<Problem, 'kind' | 'severity' | 'text'>

export type Problems = {
  /** Logs only when the problem begins or changes severity, so it is safe to call repeatedly. */
  raise(subject: ProblemSubject, problem: Finding): void
  clear(subject: ProblemSubject, kind: string): void
  /** Drops all of a subject's problems, as when this process stops holding it. */
  forget(subject: ProblemSubject): void
  list(): Problem[]
}

export function isFault({ severity }: Problem): boolean {
  return severity === 'fault'
}

export function jobSubject({ id, name }: { id: string; name: string }): ProblemSubject {
  return { job: name, jobId: id }
}

/** Raises the findings, and clears the rest of these kinds. */
export function syncProblems(
  problems: Problems,
  subject: ProblemSubject,
  kinds: readonly string[],
  findings: readonly Finding[],
): void {
  for (const finding of findings) problems.raise(subject, finding)
  for (const kind of kinds) if (!findings.some((finding) => finding.kind === kind)) problems.clear(subject, kind)
}

function keyOf(subject: ProblemSubject): string {
  if ('jobId' in subject) return `job ${subject.jobId}`
  return 'chain' in subject ? `chain ${subject.chain} ${subject.key ?? ''}` : `part ${subject.part}`
}

export function createProblems(log: Log, onChange: () => void): Problems {
  const bySubject = new Map<string, Map<string, Problem>>()
  return {
    raise(subject, { kind, severity, text }) {
      const open = bySubject.get(keyOf(subject)) ?? new Map<string, Problem>()
      const known = open.get(kind)
      open.set(kind, { ...subject, kind, severity, text: storableText(text), since: known?.since ?? Date.now() })
      bySubject.set(keyOf(subject), open)
      if (known?.severity === severity) return
      log[severity === 'fault' ? 'error' : 'warn'](text, { ...subject, problem: kind })
      onChange()
    },
    clear(subject, kind) {
      if (!bySubject.get(keyOf(subject))?.delete(kind)) return
      log.info('a problem has ended', { ...subject, problem: kind })
      onChange()
    },
    forget(subject) {
      if (bySubject.delete(keyOf(subject))) onChange()
    },
    list: () => [...bySubject.values()].flatMap((open) => [...open.values()]),
  }
}
