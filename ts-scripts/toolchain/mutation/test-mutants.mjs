// Decides for each mutant whether a test catches it.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildSandbox, runTests } from './sandbox.mjs'
import { buildSchemata } from './schemata.mjs'
import { listTestFiles, solidityFiles } from './test-files.mjs'

/**
 * @typedef {import('./mutants.mjs').Mutant} Mutant
 * @typedef {import('./test-files.mjs').TestFile} TestFile
 * @typedef {{ filter: string[], timeout: number }} Stage
 *
 * @typedef {object} Verdict
 * @property {'caught' | 'timeout' | 'survived' | 'invalid'} outcome
 * @property {string} [file] The test file that caught it.
 * @property {string} [test]
 * @property {string} [digest] That file's digest. The result is valid while the file and its imports are unchanged.
 * @property {string[][]} [passed] For each stage, the digests of the test files that did not catch it.
 */

/** With more, forge's slower start for each mutant would cost more than another build. */
const MUTANTS_IN_A_BUILD = 600

/** Tests outside test/gas/ that compare costs have this in their names. */
const GAS_TESTS = 'costsLess'
const EXHAUSTIVE_TESTS = 'FeedToleranceTest'
/** It fails when its random steps, which vary with the bytecode, miss a case. That would be mistaken for a catch. */
const UNSTEADY_TESTS = 'FluxDifferencesTest'

/** The quickest first. */
const filters = [
  ['--no-match-test', `^(testFuzz|invariant)|${GAS_TESTS}`, '--no-match-contract', EXHAUSTIVE_TESTS],
  ['--match-test', '^testFuzz', '--no-match-test', GAS_TESTS, '--no-match-contract', EXHAUSTIVE_TESTS],
  ['--match-test', '^invariant', '--no-match-contract', `${EXHAUSTIVE_TESTS}|${UNSTEADY_TESTS}`],
  ['--match-contract', EXHAUSTIVE_TESTS],
]

/**
 * @param {Mutant[]} mutants
 * @param {{ project: string, folder: string, isQuick: (mutant: Mutant) => boolean, log: (line: string) => void }} options
 * `folder` holds the sandbox and the verdicts of earlier runs. `isQuick` says which mutants get only the first stage.
 * @returns {(Mutant & Verdict)[]}
 */
export function testMutants(mutants, { project, folder, isQuick, log }) {
  const testFiles = listTestFiles(project)
  const sandbox = join(folder, 'sandbox')
  const verdicts = openVerdicts(join(folder, 'verdicts.json'))

  /**
   * @param {Mutant} mutant
   * @returns {TestFile[][]} For each stage, the test files that have not yet run on the mutant.
   */
  const pendingOf = (mutant) => {
    const passed = verdicts.get(mutant)?.passed
    const tests = testFiles.filter(({ imports }) => imports.has(mutant.file))
    const stages = filters.slice(0, isQuick(mutant) ? 1 : undefined)
    return stages.map((_, stage) => tests.filter(({ digest }) => !passed?.[stage]?.includes(digest)))
  }
  const open = mutants.filter((mutant) => {
    const verdict = verdicts.get(mutant)
    if (verdict?.outcome === 'caught') return !testFiles.some(({ digest }) => digest === verdict.digest)
    return verdict?.outcome !== 'survived' || pendingOf(mutant).flat().length > 0
  })
  log(`${mutants.length} mutants, of which ${mutants.length - open.length} have a verdict from an earlier run.`)

  const buildSize = Math.ceil(open.length / Math.ceil(open.length / MUTANTS_IN_A_BUILD))
  for (let done = 0; done < open.length; done += buildSize) {
    const batch = open.slice(done, done + buildSize)
    log(`Compiling ${batch.length} mutants, and running the tests with none switched on...`)
    const built = buildSchemata(project, batch)
    for (const mutant of batch) if (!built.mutants.includes(mutant)) verdicts.set(mutant, { outcome: 'invalid' })
    if (built.mutants.length === 0) continue

    const pending = built.mutants.map(pendingOf)
    const imported = [...new Set(pending.flat(2))].flatMap(({ imports }) => [...imports])
    const needed = new Set([...solidityFiles(project, 'src'), ...imported])
    buildSandbox(project, sandbox, { sources: built.sources, needed })
    const stages = filters.map((filter, stage) => {
      const tests = pending.flatMap((own) => own[stage] ?? [])
      /** @type {Stage | undefined} */
      let checked
      // Few mutants reach the slow stages, so each is checked when the first does.
      return () => (checked ??= checkBaseline(sandbox, tests, filter))
    })

    /** @type {string | undefined} */
    let lastCatcher
    for (const [index, mutant] of built.mutants.entries()) {
      const { file: likely = lastCatcher, passed = [] } = verdicts.get(mutant) ?? {}
      const verdict = tryMutant(sandbox, index + 1, { pending: pendingOf(mutant), passed, likely, stages })
      lastCatcher = verdict.file ?? lastCatcher
      verdicts.set(mutant, verdict)
      const result = verdict.test ? `caught by ${verdict.test}` : verdict.outcome
      log(`${done + index + 1}/${open.length} ${mutant.file}:${mutant.line} ${mutant.name}: ${result}`)
    }
  }
  return mutants.map((mutant) => ({ .../** @type {Verdict} */ (verdicts.get(mutant)), ...mutant }))
}

/**
 * Each verdict is written at once, so that an interrupted run resumes where it stopped.
 * @param {string} path
 */
function openVerdicts(path) {
  /** @type {Record<string, Verdict>} */
  const verdicts = existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {}
  return {
    /** @param {Mutant} mutant */
    get: ({ file, name }) => verdicts[`${file} ${name}`],
    /** @type {(mutant: Mutant, verdict: Verdict) => void} */
    set({ file, name }, verdict) {
      verdicts[`${file} ${name}`] = verdict
      writeFileSync(`${path}.new`, JSON.stringify(verdicts))
      renameSync(`${path}.new`, path)
    },
  }
}

/** @param {TestFile[]} tests */
function pathsOf(tests) {
  return [...new Set(tests.map(({ file }) => file))]
}

/**
 * Makes sure that a stage passes with no mutant, and gives it a generous time limit. An endless loop needs none: it runs
 * out of gas, which fails its test on a machine of any speed.
 * @param {string} sandbox
 * @param {TestFile[]} tests
 * @param {string[]} filter
 * @returns {Stage}
 */
function checkBaseline(sandbox, tests, filter) {
  const start = Date.now()
  const { failure, output } = runTests(sandbox, { mutant: 0, files: pathsOf(tests), filter })
  if (failure) throw new Error(`${failure.test} fails with no mutant, and without the optimizer:\n${output}`)
  return { filter, timeout: 300_000 + 10 * (Date.now() - start) }
}

/**
 * @param {string} sandbox
 * @param {number} mutant
 * @param {{ pending: TestFile[][], passed: string[][], likely?: string, stages: (() => Stage)[] }} tests The `likely` file goes
 * first: it caught this mutant or its neighbour.
 * @returns {Verdict}
 */
function tryMutant(sandbox, mutant, { pending, passed, likely, stages }) {
  for (const [index, stage] of stages.entries()) {
    const tests = pending[index] ?? []
    const groups = [tests.filter(({ file }) => file === likely), tests.filter(({ file }) => file !== likely)]
    for (const group of groups.filter(({ length }) => length > 0)) {
      const { isTimeout, failure } = runTests(sandbox, { mutant, files: pathsOf(group), ...stage() })
      if (isTimeout) return { outcome: 'timeout', passed }
      if (failure)
        return { outcome: 'caught', ...failure, digest: group.find(({ file }) => file === failure.file)?.digest }
    }
  }
  /** @param {number} stage */
  const digestsOf = (stage) => [...(passed[stage] ?? []), ...(pending[stage] ?? []).map(({ digest }) => digest)]
  return { outcome: 'survived', passed: stages.map((_, stage) => digestsOf(stage)) }
}
