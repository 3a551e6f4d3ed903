import { join, posix } from 'node:path'
import { parseArgs } from 'node:util'
import { root } from '../shell.mjs'
import { listMutants, sample } from './mutants.mjs'
import { kinds } from './operators.mjs'
import { explanationOf, findOutdated, readExplanations, report } from './report.mjs'
import { copyProject } from './sandbox.mjs'
import { solidityFiles } from './test-files.mjs'
import { testMutants } from './test-mutants.mjs'

const LEAST_MUTANTS = 300

/**
 * `npm run mutate -- [--all] [--quick] [--kind KIND]... [FILE...]`
 * @param {string[]} args
 * @param {{ project?: string, print?: (line: string) => void, log?: (line: string) => void }} [options]
 * @returns {number} The exit status.
 */
export function mutate(args, { project = root, print = console.log, log = console.error } = {}) {
  const { values, positionals } = parseArgs({
    args,
    options: { all: { type: 'boolean' }, quick: { type: 'boolean' }, kind: { type: 'string', multiple: true } },
    allowPositionals: true,
  })
  const files = positionals.map((file) => posix.normalize(file))
  const sources = solidityFiles(project, 'src')
  const unknown = files.find((file) => !sources.includes(file))
  if (unknown) throw new Error(`${unknown} is not a Solidity file of src/. Give a path such as ${sources[0]}.`)
  const unknownKind = values.kind?.find((kind) => !kinds.includes(kind))
  if (unknownKind) throw new Error(`No kind of mutant is called "${unknownKind}". The kinds are: ${kinds.join(', ')}.`)

  const explanations = readExplanations(project)

  // A run is long, and edits made meanwhile must not reach it.
  const folder = join(project, 'cache/mutation')
  const copy = join(folder, 'original')
  copyProject(project, copy)

  const candidates = listMutants(copy, sources)
  const mutants = (values.all ? candidates : sample(candidates)).filter(
    ({ file, kind }) => (files.length === 0 || files.includes(file)) && (values.kind?.includes(kind) ?? true),
  )
  /** @param {import('./mutants.mjs').Mutant} mutant */
  const isQuick = (mutant) => Boolean(values.quick || explanationOf(mutant, explanations))
  const results = testMutants(mutants, { project: copy, folder, isQuick, log })

  const { lines, faults } = report(results, explanations, files.length > 0 || values.kind ? 1 : LEAST_MUTANTS)
  for (const line of [...findOutdated(explanations, candidates), ...lines, ...faults]) print(line)
  return faults.length === 0 ? 0 : 1
}
