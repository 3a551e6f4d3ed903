import type { VNode } from 'preact'
import { useEffect, useRef } from 'preact/hooks'
import UPlot from 'uplot'
import 'uplot/dist/uPlot.min.css'
import type { FeedDetail } from '../dashboard/views.js'
import { grouped } from './format.js'

const HEIGHT = 210
const LONG_GAP_MS = 1_800_000

/** A long gap would squeeze all later answers into a few pixels, so the chart starts after it. */
export function sinceLongGap(history: FeedDetail['history']): FeedDetail['history'] {
  const end = history.at(-1)?.at ?? 0
  const start = history.findLastIndex(
    ({ at }, i) => i < history.length - 2 && at - (history[i - 1]?.at ?? at) > Math.max(10 * (end - at), LONG_GAP_MS),
  )
  return history.slice(Math.max(start, 0))
}

function timeLabel(seconds: number, step: number): string {
  const date = new Date(seconds * 1000)
  if (step >= 86_400) return date.toLocaleDateString(undefined, { month: 'short', day: 'numeric' })
  if (step >= 6 * 3_600) return date.toLocaleString(undefined, { weekday: 'short', hour: 'numeric' })
  return date.toLocaleTimeString(undefined, { timeStyle: step >= 60 ? 'short' : 'medium' })
}

/** The line is drawn from floats. The legend shows the exact prices. */
export function Chart({ history }: Pick<FeedDetail, 'history'>): VNode {
  const frame = useRef<HTMLDivElement>(null)
  const plot = useRef<UPlot | undefined>(undefined)
  const points = useRef(history)

  useEffect(() => {
    const element = frame.current as HTMLDivElement
    const colour = (name: string) => (): string => getComputedStyle(element).getPropertyValue(name)
    const axis = { stroke: colour('--muted'), font: '12px system-ui, sans-serif', ticks: { show: false } }
    const shown = (i: number | null): FeedDetail['history'][number] | undefined => points.current.at(i ?? -1)
    const label = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 8 })
    const options: UPlot.Options = {
      width: element.clientWidth,
      height: HEIGHT,
      cursor: { y: false, drag: { x: false } },
      axes: [
        {
          ...axis,
          space: 100,
          size: 28,
          values: (_, ticks, __, ___, step) => ticks.map((tick) => timeLabel(tick, step)),
          grid: { show: false },
        },
        {
          ...axis,
          grid: { stroke: colour('--line'), width: 1 },
          values: (_, ticks) => ticks.map(label),
          size: (_, labels) => 16 + 7 * Math.max(3, ...(labels ?? []).map(({ length }) => length)),
        },
      ],
      series: [
        { label: 'Time', value: (_, __, ___, i) => new Date(shown(i)?.at ?? 0).toLocaleString() },
        {
          label: 'Price',
          stroke: colour('--accent'),
          width: 2,
          paths: UPlot.paths.stepped?.({ align: 1 }),
          points: { show: false },
          value: (_, __, ___, i) => grouped(shown(i)?.price ?? ''),
        },
      ],
    }
    const chart = new UPlot(options, [[], []], element)
    plot.current = chart
    const observer = new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height: HEIGHT }))
    observer.observe(element)
    return () => {
      observer.disconnect()
      chart.destroy()
    }
  }, [])

  useEffect(() => {
    points.current = history
    plot.current?.setData([history.map(({ at }) => at / 1000), history.map(({ price }) => Number(price))])
  }, [history])

  const summary = `The last ${history.length} answers, from ${history[0]?.price} to ${history.at(-1)?.price}`
  return <div class="chart" ref={frame} role="img" aria-label={summary} />
}
