import { formatAmount } from '../../common/decimals.js'
import { formatTime } from '../../common/duration.js'

const HEIGHT = 12
const MIN_WIDTH = 42

export type ChartPoint = { updatedAt: number; answer: bigint; decimals: number }

/**
 * Draws prices as steps, since each holds until the next, with time to scale. A column spans all the prices in it, so
 * a spike shows however short it was. Chart libraries take floats, and would label the axis with inexact prices.
 */
export function drawChart(points: readonly ChartPoint[], columns: number): string[] {
  const [first, last] = [points[0], points.at(-1)]
  if (!first || !last) return []

  const decimals = points.reduce((most, point) => Math.max(most, point.decimals), 0)
  const scaled = ({ answer, decimals: own }: ChartPoint): bigint => answer * 10n ** BigInt(decimals - own)
  const sorted = points.map(scaled).sort((a, b) => Number(a - b))
  const [low = 0n, high = 0n] = [sorted[0], sorted.at(-1)]
  const steps = high === low ? 0n : BigInt(HEIGHT - 1)
  const rowOf = (point: ChartPoint): number =>
    Number((((high - scaled(point)) * steps * 2n) / (high - low || 1n) + 1n) / 2n)

  const labels = Array.from({ length: Number(steps) + 1 }, (_, row) => {
    return formatAmount(high - ((high - low) * BigInt(row)) / (steps || 1n), decimals)
  })
  const margin = Math.max(...labels.map(({ length }) => length))
  const width = Math.max(columns - margin - 2, MIN_WIDTH)
  const columnOf = ({ updatedAt }: ChartPoint): number =>
    Math.round(((updatedAt - first.updatedAt) / (last.updatedAt - first.updatedAt || 1)) * (width - 1))

  const cells = labels.map(() => Array<string>(width).fill(' '))
  let [next, row] = [0, rowOf(first)]
  for (let column = 0; column < width; column++) {
    const entry = row
    let [top, bottom] = [row, row]
    for (let point = points[next]; point && columnOf(point) === column; point = points[++next]) {
      row = rowOf(point)
      ;[top, bottom] = [Math.min(top, row), Math.max(bottom, row)]
    }
    for (const [y, line] of cells.entries()) {
      if (y >= top && y <= bottom) line[column] = stroke(y > top, y < bottom, y === entry, y === row)
    }
  }

  const indent = ' '.repeat(margin + 1)
  const from = formatTime(first.updatedAt)
  return [
    ...cells.map((line, y) => `${labels[y]?.padStart(margin)} ┤${line.join('')}`.trimEnd()),
    `${indent}└${'─'.repeat(width)}`,
    `${indent} ${from}${last === first ? '' : formatTime(last.updatedAt).padStart(width - from.length)}`,
  ]
}

function stroke(up: boolean, down: boolean, left: boolean, right: boolean): string {
  return ' ╶╴─╷╭╮┬╵╰╯┴│├┤┼'.charAt(Number(up) * 8 + Number(down) * 4 + Number(left) * 2 + Number(right))
}
