import { invalidInput } from '../../common/errors.js'
import { didYouMean } from '../../common/suggest.js'
import type { Problems } from '../problems.js'
import { clip, describeKeys } from '../values/value.js'
import { buildTask } from './build-task.js'
import { type DotNode, parseDot } from './dot.js'
import { sortTopologically } from './order.js'
import type { Edge, Pipeline, Task } from './pipeline.js'
import { type BuildContext, type JobSettings, TaskBuilder } from './task-builder.js'
import { type Bind, readVariable, variablesIn } from './variables.js'

export type CompileOptions = {
  job: JobSettings
  maxTaskDurationMs: number
  /** The variables that a run will have, each with its keys where those are known. */
  variables: ReadonlyMap<string, readonly string[] | undefined>
  /** Whether a requester controls `jobRun`. */
  hasRequester: boolean
  /** The line in the file of an offset in the source. */
  lineAt(offset: number): number
  problems: Problems
}

/** Each "did you mean" scans all names, which is too slow for thousands of errors. */
const MAX_HINTED_ERRORS = 100

type Link = { from: DotNode; to: DotNode; line: number; isImplicit: boolean }

/** Compiles an `observationSource`, and reports every problem that it can find. */
export function compilePipeline(source: string, options: CompileOptions): Pipeline | undefined {
  const { problems, lineAt } = options
  const nodes = parseDot(source, lineAt, problems)
  if (nodes?.length === 0) problems.error(lineAt(0), 'observationSource has no tasks.')
  if (!nodes?.length) return undefined

  const links = linksOf(nodes)
  const outgoing = nodes.map((): Link[] => [])
  const incoming = nodes.map((): Link[] => [])
  for (const link of links) {
    outgoing[link.from.id]?.push(link)
    incoming[link.to.id]?.push(link)
  }
  const { order, cycles } = sortTopologically(outgoing.map((list) => list.map(({ to }) => to.id)))
  for (const cycle of cycles) {
    const steps = cycle.flatMap(
      (id, i) => outgoing[id]?.find(({ to }) => to.id === cycle[(i + 1) % cycle.length]) ?? [],
    )
    reportCycle(steps, problems)
  }

  const sorted = order.flatMap((id) => nodes[id] ?? [])
  const positions = new Map(sorted.map(({ name }, position) => [name, position]))
  const positionOf = ({ name }: DotNode): number => positions.get(name) ?? -1
  const resultKeys = new Map<string, string[] | undefined>()
  const requesterControlled = new Set(options.hasRequester ? ['jobRun'] : [])
  const isRequesterControlled = (path: string): boolean => requesterControlled.has(rootOf(path))
  const declared = (): string[] =>
    problems.errors.length > MAX_HINTED_ERRORS ? [] : nodes.flatMap((node) => (node.attributes.size ? node.name : []))

  const bindFor = (own: string): Bind => {
    return (path) => {
      const [root = '', key] = path.split('.')
      const unresolved = (why: string): Error => invalidInput(`$(${clip(path)}) cannot be resolved: ${why}`)
      if (path.split('.').includes('')) throw unresolved('it has an empty part.')
      const position = root === own ? undefined : positions.get(root)
      if (position === undefined && !options.variables.has(root)) {
        if (root === own) throw unresolved('a task cannot use its own result.')
        const hint = didYouMean(root, [...declared(), ...options.variables.keys()])
        throw unresolved(`there is no task or variable "${clip(root)}".${hint}`)
      }
      const keys = position === undefined ? options.variables.get(root) : resultKeys.get(root)
      if (keys && key !== undefined && !keys.includes(key)) {
        throw unresolved(`${root} has no "${clip(key)}" (${describeKeys(keys)}).${didYouMean(key, keys)}`)
      }
      return readVariable(path, position)
    }
  }

  const tasks = sorted.map((node, position): Task => {
    const predecessors = incoming[node.id] ?? []
    const inputs = predecessors.flatMap(({ from, isImplicit }) => (isImplicit ? [] : positionOf(from)))
    const context: BuildContext = { job: options.job, problems, bind: bindFor(node.name), isRequesterControlled }
    const builder = new TaskBuilder(node, inputs.length, context)
    const built = buildTask(node, builder, declared)
    resultKeys.set(node.name, builder.resultKeys)
    if ([...predecessors.map(({ from }) => from.name), ...pathsIn(node)].some(isRequesterControlled))
      requesterControlled.add(node.name)
    const successors = (outgoing[node.id] ?? []).map(({ to }) => positionOf(to)).sort((a, b) => a - b)
    const readsRequestBody = pathsIn(node).some((path) => /^jobRun($|\.requestBody)/.test(path))
    // With the spread first, V8 gives each task a hidden class of its own, and a large pipeline runs three times slower.
    return { position, inputs, successors, predecessorCount: predecessors.length, readsRequestBody, ...built }
  })

  reportRepeatedIndexes(tasks, problems)
  for (const { inputs } of tasks) inputs.sort((a, b) => (tasks[a]?.index ?? 0) - (tasks[b]?.index ?? 0) || a - b)
  return {
    tasks,
    edges: links.map(({ from, to, isImplicit }): Edge => ({ from: from.name, to: to.name, isImplicit })),
    terminals: tasks.filter(({ successors }) => successors.length === 0).sort((a, b) => a.index - b.index),
    maxTaskDurationMs: options.maxTaskDurationMs,
  }
}

const rootOf = (path: string): string => path.split('.', 1)[0] ?? ''

const pathsIn = ({ attributes }: DotNode): string[] =>
  [...attributes.values()].flatMap(({ value }) => variablesIn(value))

function linksOf(nodes: DotNode[]): Link[] {
  const byName = new Map(nodes.map((node) => [node.name, node]))
  const links: Link[] = []
  for (const node of nodes) {
    for (const [to, line] of node.successors) links.push({ from: node, to, line, isImplicit: false })
    const linked = new Set([node])
    for (const { value, line } of node.attributes.values()) {
      for (const path of variablesIn(value)) {
        const from = byName.get(rootOf(path))
        if (!from || linked.has(from) || from.successors.has(node)) continue
        linked.add(from)
        links.push({ from, to: node, line, isImplicit: true })
      }
    }
  }
  return links
}

/** Reports it at the edge that was written last, which most likely closed it. */
function reportCycle(steps: Link[], problems: Problems): void {
  const last = steps.reduce((a, b) => (b.line > a.line || (b.line === a.line && b.from.id > a.from.id) ? b : a))
  const start = steps.indexOf(last) + 1
  const names = [...steps.slice(start), ...steps.slice(0, start)].map(({ from }) => from.name)
  const implicit = steps.find(({ isImplicit }) => isImplicit)
  const note = implicit ? ` $(${implicit.from.name}) in "${implicit.to.name}" counts as an edge.` : ''
  problems.error(last.line, `there is a cycle: ${clip([...names, names[0]].join(' -> '), 300)}.${note}`, last.to.name)
}

function reportRepeatedIndexes(tasks: Task[], problems: Problems): void {
  const holders = new Map<number, string>()
  for (const { name, line, index } of tasks.toSorted((a, b) => a.line - b.line)) {
    const holder = holders.get(index)
    if (holder !== undefined) problems.error(line, `index ${index} already belongs to task "${holder}".`, name)
    else if (index > 0) holders.set(index, name)
  }
}
