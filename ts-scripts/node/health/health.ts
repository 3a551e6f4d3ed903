// Turns the processes' reports into the one list of problems that every view of health shows.
import { storableText } from '../storable-text.js'
import { isFault, type Problem } from './problems.js'
import type { ProcessReport } from './reports.js'

/** Faults come first, and what several processes report alike is listed once. */
export function mergeProblems(problems: readonly Problem[]): Problem[] {
  const distinct = new Map(problems.map((one) => [`${checkNameOf(one)} ${one.kind} ${one.text}`, one]))
  return [...distinct.values()].sort((a, b) => Number(isFault(b)) - Number(isFault(a)))
}

export function problemsOf({ chains, problems, openProblems, startedAt }: ProcessReport): Problem[] {
  const fault = { severity: 'fault', since: startedAt } as const
  return [
    ...chains.flatMap(({ id, problem, problemSince: since = startedAt }) =>
      problem ? [{ ...fault, chain: id, kind: 'chain-unreachable', text: storableText(problem), since }] : [],
    ),
    ...problems.map((text) => ({ ...fault, part: 'job files', kind: 'bad-job-file', text: storableText(text) })),
    ...openProblems,
  ]
}

/**
 * What another process's report means for this one. A job or a key has one holder, whose problems with it are those of
 * every node on the store. So is the loss of a chain by a process that holds work.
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
