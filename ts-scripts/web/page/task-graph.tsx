import { Graph as Layout, layout } from '@dagrejs/dagre'
import type { VNode } from 'preact'
import { useMemo, useState } from 'preact/hooks'
import type { JobRun } from '../../node/status.js'
import type { Graph } from '../dashboard/views.js'
import { Empty, Picker, Scroller } from './components.js'
import { milliseconds } from './format.js'

const BOX = { width: 164, height: 62 }
/** With more tasks the layout takes seconds, and is unreadable. */
const MAX_DRAWN = 150

type Task = JobRun['tasks'][number]
type Point = { x: number; y: number }
type Placement = { width: number; height: number; boxes: Point[]; lines: { path: string; isImplicit: boolean }[] }

/** A task's id is its index, since a name may be any text. */
function place({ tasks, edges }: Graph): Placement {
  const graph = new Layout().setGraph({ rankdir: 'LR', nodesep: 12, ranksep: 36, marginx: 4, marginy: 4 })
  const idOf = (name: string): string => String(tasks.findIndex((task) => task.name === name))
  for (const { name } of tasks) graph.setNode(idOf(name), { ...BOX })
  for (const { from, to } of edges) graph.setEdge(idOf(from), idOf(to), {})
  layout(graph)

  const lines = edges.map(({ from, to, isImplicit }) => {
    const [start, end]: [Point, Point] = [graph.node(idOf(from)), graph.node(idOf(to))]
    // Where an edge passes other tasks, the layout has bent it around them.
    const bends: Point[] = graph.edge(idOf(from), idOf(to)).points.slice(2, -2)
    const points = [
      { x: start.x + BOX.width / 2, y: start.y },
      ...bends.flatMap(({ x, y }, i) => (i % 2 ? [] : [-1, 1].map((side) => ({ x: x + (side * BOX.width) / 2, y })))),
      { x: end.x - BOX.width / 2, y: end.y },
    ]
    const path = points.map(({ x, y }, i) => {
      const last = points[i - 1]
      return last ? `C${(last.x + x) / 2},${last.y} ${(last.x + x) / 2},${y} ${x},${y}` : `M${x},${y}`
    })
    return { path: path.join(' '), isImplicit }
  })
  const { width = 0, height = 0 } = graph.graph()
  return { width, height, lines, boxes: tasks.map(({ name }) => graph.node(idOf(name))) }
}

function resultOf(task: Task | undefined): string {
  if (!task) return 'not run'
  if (task.status === 'pending') return 'waiting'
  if (task.status === 'failed') return task.causedBy ? `because ${task.causedBy} failed` : task.error
  return typeof task.value === 'string' ? task.value : JSON.stringify(task.value)
}

function stateOf(task: Task | undefined): string {
  return task?.status === 'failed' && task.causedBy ? 'failed-upstream' : (task?.status ?? 'absent')
}

export function TaskGraph({ graph, run }: { graph: Graph; run: JobRun }): VNode {
  // A run from before a change of the spec may have tasks that the graph lacks.
  const tasks = [...graph.tasks, ...run.tasks.filter(({ name }) => !graph.tasks.some((task) => task.name === name))]
  const shape = JSON.stringify([tasks.map(({ name }) => name), graph.edges])
  const placed = useMemo(() => (tasks.length > MAX_DRAWN ? undefined : place({ tasks, edges: graph.edges })), [shape])
  const [chosen, choose] = useState<string | undefined>(undefined)
  const runOf = (name?: string): Task | undefined => run.tasks.find((task) => task.name === name)
  const shown = chosen ?? (run.tasks.find((task) => stateOf(task) === 'failed') ?? run.tasks.at(-1))?.name
  if (shown === undefined)
    return <Empty>{run.finishedAt ? 'No task was run.' : 'Tasks are shown once the run ends or waits.'}</Empty>

  return (
    <>
      {placed ? (
        <Scroller label="Task graph">
          <div class="graph" style={{ width: `${placed.width}px`, height: `${placed.height}px` }}>
            <svg width={placed.width} height={placed.height} aria-hidden="true">
              {placed.lines.map(({ path, isImplicit }) => (
                <path key={path} d={path} class={isImplicit ? 'implicit' : undefined} />
              ))}
            </svg>
            {tasks.map(({ name, type }, i) => {
              const { x, y } = placed.boxes[i] as Point
              const task = runOf(name)
              const style = {
                left: `${x - BOX.width / 2}px`,
                top: `${y - BOX.height / 2}px`,
                width: `${BOX.width}px`,
                height: `${BOX.height}px`,
              }
              return (
                <button
                  key={name}
                  type="button"
                  class={`task ${stateOf(task)}`}
                  style={style}
                  aria-pressed={name === shown}
                  onClick={() => choose(name)}
                >
                  <strong>
                    {stateOf(task) === 'failed' && '✕ '}
                    {name}
                  </strong>
                  <span class="muted">
                    {type}
                    {task && ` · ${milliseconds(task.durationMs)}`}
                  </span>
                  <code>{resultOf(task).slice(0, 80)}</code>
                </button>
              )
            })}
          </div>
        </Scroller>
      ) : (
        <Picker
          label="Too many to draw. Task"
          value={shown}
          options={tasks.map(({ name }) => ({ value: name, label: name }))}
          onPick={choose}
        />
      )}
      <p class={`result ${stateOf(runOf(shown))}`}>
        <strong>{shown}</strong> <code>{resultOf(runOf(shown))}</code>
      </p>
    </>
  )
}
