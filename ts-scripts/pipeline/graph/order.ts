const MAX_CYCLES = 10

/**
 * Sorts nodes, numbered from zero, so that each edge points forward, and finds cycles. The order decides which input
 * of a task is the first, so it is Chainlink's: depth first from the node that was mentioned last, then reversed.
 */
export function sortTopologically(successors: readonly (readonly number[])[]): { order: number[]; cycles: number[][] } {
  const order: number[] = []
  const cycles: number[][] = []
  const states = new Map<number, 'open' | 'closed'>()
  const path: { node: number; rest: number[] }[] = []

  const enter = (node: number): void => {
    states.set(node, 'open')
    path.push({ node, rest: (successors[node] ?? []).toSorted((a, b) => a - b) })
  }

  for (let root = successors.length - 1; root >= 0; root--) {
    if (!states.has(root)) enter(root)
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const next = top.rest.pop()
      if (next === undefined) {
        states.set(top.node, 'closed')
        order.push(top.node)
        path.pop()
      } else if (!states.has(next)) enter(next)
      else if (states.get(next) === 'open' && cycles.length < MAX_CYCLES) {
        const nodes = path.map(({ node }) => node)
        cycles.push(nodes.slice(nodes.indexOf(next)))
      }
    }
  }
  return { order: order.reverse(), cycles }
}
