// Turns the processes' reports into the one list of problems that every view of health shows.
import { storableText } from '../storable-text.js'
import { isFault, type Problem } from './problems.js'
import type { ProcessReport } from './reports.js'

/** Sorts faults first, and removes the duplicates that several processes report. */
export function mergeProblems(problems: readonly Problem[]): Problem[] {
  const distinct = new Map(problems.map((one) => [`${checkNameOf(one)} ${one.kind} ${one.text}`, one]))
  return [...distinct.values()].sort((a, b) => Number(isFault(b)) - Number(isFault(a)))
}

export function problemsOf({ chains, problems, problemsSince, openProblems, startedAt }: ProcessReport): Problem[] {
  const fault = { severity: 'fault', since: problemsSince ?? startedAt } as const
  return [
    ...chains.flatMap(({ id, problem, problemSince: since = startedAt }) =>
      problem ? [{ ...fault, chain: id, kind: 'chain-unreachable', text: storableText(problem), since }] : [],
    ),
    ...problems.map((text) => ({ ...fault, part: 'job files', kind: 'bad-job-file', text: storableText(text) })),
    ...openProblems,
  ]
}

/**
 * The problems of another process that this one must report too: those of jobs and keys, since each has only one
 * holder, and the chain faults of a process that holds work.
 */
export function sharedProblemsOf(report: ProcessReport): Problem[] {
  const { pid, host, heldJobs, heldKeys } = report
  return problemsOf(report).flatMap((problem) => {
    if ('part' in problem) return []
    if ('jobId' in problem || problem.key) return [problem]
    const holdsWork = heldJobs.length > 0 || heldKeys.some(({ chainId }) => chainId === problem.chain)
    return holdsWork && isFault(problem) ? [{ ...problem, text: `process ${pid} on ${host}: ${problem.text}` }] : []
  })
}

/** The name of its check in `/health`, in the style of Chainlink's. */
export function checkNameOf(problem: Problem): string {
  if ('jobId' in problem) return `Job.${problem.job}`
  if ('chain' in problem) return `EVM.${problem.chain}${problem.key ? `.Key.${problem.key}` : ''}`
  return problem.part.replace(/(?:^| )(\w)/g, (_, first: string) => first.toUpperCase())
}
