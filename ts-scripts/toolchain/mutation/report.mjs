import { readFileSync } from 'node:fs'
import { join } from 'node:path'

/**
 * @typedef {import('./mutants.mjs').Mutant & import('./test-mutants.mjs').Verdict} Result
 * @typedef {Record<string, { why: string, mutants: string[] }[]>} Explanations By the source file.
 */

const EXPLANATIONS = 'test/mutation-survivors.json'
const TARGET_PERCENT = 95

/**
 * @param {string} project
 * @returns {Explanations}
 */
export function readExplanations(project) {
  try {
    return JSON.parse(readFileSync(join(project, EXPLANATIONS), 'utf8'))
  } catch (cause) {
    throw new Error(`Cannot read ${EXPLANATIONS}: ${cause instanceof Error ? cause.message : cause}`, { cause })
  }
}

/**
 * @param {import('./mutants.mjs').Mutant} mutant
 * @param {Explanations} explanations
 */
export function explanationOf({ file, name }, explanations) {
  return explanations[file]?.find(({ mutants }) => mutants.includes(name))?.why
}

/**
 * @param {Explanations} explanations
 * @param {import('./mutants.mjs').Mutant[]} candidates
 * @returns {string[]} A sentence for each explanation of a mutant that no longer exists.
 */
export function findOutdated(explanations, candidates) {
  return Object.entries(explanations).flatMap(([file, entries]) =>
    entries
      .flatMap(({ mutants }) => mutants)
      .filter((name) => !candidates.some((mutant) => mutant.file === file && mutant.name === name))
      .map((name) => `${file} no longer has this mutant, so delete it from ${EXPLANATIONS}: ${name}`),
  )
}

/**
 * @param {Result[]} results
 * @param {Explanations} explanations
 * @param {number} least How many mutants must have compiled.
 * @returns {{ lines: string[], faults: string[] }} The run fails if it has any faults.
 */
export function report(results, explanations, least) {
  const valid = results.filter(({ outcome }) => outcome !== 'invalid')
  const survivors = valid.filter(({ outcome }) => outcome === 'survived')
  const timeouts = valid.filter(({ outcome }) => outcome === 'timeout')
  const caught = countCaught(valid)
  const unexplained = survivors.filter((survivor) => !explanationOf(survivor, explanations))

  const lines = [...new Set(valid.map(({ file }) => file))].flatMap((file) => {
    const own = valid.filter((result) => result.file === file)
    return [
      `${file}: ${countCaught(own)} of ${own.length} caught`,
      ...own
        .filter(({ outcome }) => outcome !== 'caught')
        .map((result) => {
          const note =
            result.outcome === 'timeout' ? 'TIMED OUT' : explanationOf(result, explanations) || 'NOT EXPLAINED'
          return `  line ${result.line}, ${result.name}\n    ${note}`
        }),
    ]
  })
  const percent = (Math.floor((1000 * caught) / (valid.length || 1)) / 10).toFixed(1)
  const byKind = [...new Set(valid.map(({ kind }) => kind))].sort().map((kind) => {
    const own = valid.filter((result) => result.kind === kind)
    return `${kind} ${countCaught(own)}/${own.length}`
  })
  lines.push(
    '',
    `By kind: ${byKind.join(', ')}.`,
    `${caught} of ${valid.length} mutants caught (${percent}%). ${results.length - valid.length} more did not compile.`,
  )

  const faults = []
  if (valid.length < least) faults.push(`The score needs ${least} or more mutants that compile.`)
  if (100 * caught < TARGET_PERCENT * valid.length) faults.push(`The target is ${TARGET_PERCENT}%.`)
  if (unexplained.length > 0) {
    faults.push(`Survivors not explained: ${unexplained.length}. Write a test for each, or say why in ${EXPLANATIONS}.`)
  }
  if (timeouts.length > 0) faults.push(`Timed out, and not counted as caught: ${timeouts.length}. Run it again.`)
  return { lines, faults }
}

/** @param {Result[]} results */
function countCaught(results) {
  return results.filter(({ outcome }) => outcome === 'caught').length
}
