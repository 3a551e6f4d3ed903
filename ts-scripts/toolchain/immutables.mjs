// Forge's artifacts give each immutable as a node's id in a syntax tree that forge does not keep. This finds its name.

/** @typedef {{ id: number, name: string, scope: number, typeDescriptions: { typeString: string } }} Declaration */

/**
 * @param {string} name The contract.
 * @param {Record<string, { start: number }[]>} references Solc's `immutableReferences`.
 * @param {any[]} units The syntax trees of its sources, from another run of solc.
 * @returns {Record<string, { type: string, offsets: number[] }>}
 */
export function nameImmutables(name, references, units) {
  const definitions = units.flatMap(({ nodes }) => nodes).filter(({ nodeType }) => nodeType === 'ContractDefinition')
  const bases = definitions.find((definition) => definition.name === name).linearizedBaseContracts
  /** @type {Declaration[]} */
  const declared = definitions
    .filter(({ id }) => bases.includes(id))
    .flatMap(({ nodes }) => nodes)
    .filter(({ mutability }) => mutability === 'immutable')
    .sort((a, b) => a.id - b.id)

  const ids = Object.keys(references)
    .map(Number)
    .sort((a, b) => a - b)
  const [only, ...others] = pairings(ids, declared, [])
  if (!only || others.length > 0 || new Set(only.map(({ name }) => name)).size < only.length) {
    throw new Error(`Cannot tell the immutables of ${name} apart. Give each its own name, and read each at run time.`)
  }
  return Object.fromEntries(
    only.map(({ name, typeDescriptions: { typeString } }, i) => {
      const type = typeString.replace(/^(contract|address) .*/, 'address').replace(/^enum .*/, 'uint8')
      return [name, { type, offsets: (references[ids[i] ?? ''] ?? []).map(({ start }) => start) }]
    }),
  )
}

/**
 * Every way to pair the ids with declarations. Ids keep their order in every run, and their distance within a contract.
 * A declaration that only the constructor reads has no id among them.
 * @param {number[]} ids
 * @param {Declaration[]} declared
 * @param {Declaration[]} paired Those of the first ids.
 * @returns {Declaration[][]}
 */
function pairings(ids, declared, paired) {
  if (paired.length === ids.length) return [paired]
  const previous = paired.at(-1)
  const distance = (ids[paired.length] ?? 0) - (ids[paired.length - 1] ?? 0)
  return declared.flatMap((next, i) =>
    previous?.scope === next.scope && next.id - previous.id !== distance
      ? []
      : pairings(ids, declared.slice(i + 1), [...paired, next]),
  )
}
