// Compiling the tests takes a minute, so many mutants are compiled at once, each in a branch that a number switches on.
// The number is `block.prevrandao`, which forge sets from its command line and no contract of ours reads. Zero is no mutant.
import { join } from 'node:path'
import { applyMutant } from './mutants.mjs'
import { compile, readSource } from './syntax.mjs'

/**
 * @typedef {import('./mutants.mjs').Mutant} Mutant
 * @typedef {{ at: number, order: number, text: string, removes?: number }} Edit
 */

const SWITCH_FILE = 'src/MutantSwitch.sol'

// The cast lets a pure function read the block.
const SWITCH = `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

function readMutant() view returns (uint256) {
    return block.prevrandao;
}

function activeMutant() pure returns (uint256) {
    function() view returns (uint256) asView = readMutant;
    function() pure returns (uint256) asPure;
    assembly ("memory-safe") { asPure := asView }
    return asPure();
}
`

/**
 * Puts all mutants that compile into their sources.
 * @param {string} project
 * @param {Mutant[]} candidates
 * @returns {{ sources: Record<string, string>, mutants: Mutant[] }} A mutant's number is its index plus one.
 */
export function buildSchemata(project, candidates) {
  // The mutants of one statement get consecutive numbers.
  let mutants = candidates.toSorted(
    (a, b) => a.file.localeCompare(b.file) || a.host.start - b.host.start || a.host.end - b.host.end,
  )
  for (;;) {
    /** @type {Record<string, string>} */
    const sources = { [SWITCH_FILE]: SWITCH }
    for (const file of new Set(mutants.map((mutant) => mutant.file))) {
      sources[file] = weave(readSource(join(project, file)), file, mutants)
    }
    const { errors } = compile(project, sources, { '*': { '*': ['evm.bytecode.object'] } })
    if (errors.length === 0) return { sources, mutants }

    const broken = errors.map(({ sourceLocation, formattedMessage }) => {
      const number = sourceLocation && numberAt(sources[sourceLocation.file] ?? '', sourceLocation.start)
      if (!number) throw new Error(`The mutants do not compile, and the fault is in none of them:\n${formattedMessage}`)
      return number
    })
    mutants = mutants.filter((_, index) => !broken.includes(index + 1))
  }
}

/**
 * @param {string} source
 * @param {number} position
 * @returns {number} The mutant whose branch holds this position, or zero.
 */
function numberAt(source, position) {
  const mark = source.lastIndexOf('/*mutant ', position)
  return mark < 0 ? 0 : Number.parseInt(source.slice(mark + '/*mutant '.length), 10)
}

/**
 * @param {string} source
 * @param {string} file
 * @param {Mutant[]} mutants
 */
function weave(source, file, mutants) {
  /** @type {Edit[]} */
  const edits = []
  /** @type {Map<string, { host: Mutant['host'], first: number, variants: string[] }>} */
  const statements = new Map()
  for (const [index, mutant] of mutants.entries()) {
    if (mutant.file !== file) continue
    if (mutant.modifier) {
      edits.push(...switchModifier(mutant, mutant.modifier, index + 1))
      continue
    }
    const { host } = mutant
    const statement = statements.get(JSON.stringify(host)) ?? { host, first: index + 1, variants: [] }
    statement.variants.push(`/*mutant ${index + 1}*/ ${applyMutant(source, host, mutant)} /*mutant 0*/`)
    statements.set(JSON.stringify(host), statement)
  }

  for (const { host, first, variants } of statements.values()) {
    const isActive = `activeMutant() >= ${first} && activeMutant() < ${first + variants.length}`
    edits.push({ at: host.start, order: 1, text: `{ if (${isActive}) { ${choose(variants, first)} } else { ` })
    edits.push({ at: host.end, order: 0, text: ' } }' })
  }

  let woven = source
  for (const { at, text, removes = 0 } of edits.sort((a, b) => b.at - a.at || b.order - a.order)) {
    woven = woven.slice(0, at) + text + woven.slice(at + removes)
  }
  return `${woven}\nimport {activeMutant} from "${SWITCH_FILE}";\n`
}

/**
 * A binary search, so that no mutant runs out of gas for its place in the list.
 * @param {string[]} variants
 * @param {number} first The number of the first.
 * @returns {string}
 */
function choose(variants, first) {
  if (variants.length === 1) return variants.join('')
  const half = variants.length >> 1
  const [low, high] = [choose(variants.slice(0, half), first), choose(variants.slice(half), first + half)]
  return `if (activeMutant() < ${first + half}) { ${low} } else { ${high} }`
}

/**
 * Replaces a modifier with one that runs it on an empty function, unless the mutant is active.
 * @param {Mutant} mutant
 * @param {NonNullable<Mutant['modifier']>} modifier
 * @param {number} number
 * @returns {Edit[]}
 */
function switchModifier({ range, host }, { name, parameters, names, mutability }, number) {
  const definitions = `
    modifier mutant${number}(${parameters}) { if (activeMutant() != ${number}) original${number}(${names}); _; }
    function original${number}(${parameters}) private ${mutability} ${name}(${names}) {}`
  return [
    { at: range.start, order: 1, text: `mutant${number}`, removes: name.length },
    { at: host.end, order: 1, text: definitions },
  ]
}
