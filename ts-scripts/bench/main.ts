// `npm run bench [NAME...]` measures Feedwright and a reference implementation in the same run, and fails when a target is missed.
import { printTable } from '../cli/output/output.js'
import { measureGas } from './gas.js'
import { measureIdleNode } from './idle-node.js'
import type { Measurement } from './measurement.js'
import { measureMonitor } from './monitor.js'
import { measureNode } from './node.js'
import { measurePipeline } from './pipeline.js'
import { measureQuery } from './query.js'

const benchmarks: Record<string, () => Promise<Measurement[]>> = {
  gas: measureGas,
  query: measureQuery,
  monitor: measureMonitor,
  pipeline: measurePipeline,
  node: measureNode,
  idle: measureIdleNode,
}

function toRow({ work, unit, ours, peer, peerName, maxRatio, max }: Measurement): string[] {
  const show = (value: number): string => `${value.toLocaleString('en-US', { maximumFractionDigits: 1 })} ${unit}`
  const target = maxRatio ? `${maxRatio.toFixed(2)}x` : max ? show(max) : ''
  const isMissed = ours > (max ?? Infinity) || ours / peer > (maxRatio ?? Infinity)
  if (isMissed) process.exitCode = 1
  return [
    work,
    show(ours),
    show(peer),
    `${(ours / peer).toFixed(3)}x`,
    `${target}${isMissed ? ' MISSED' : ''}`,
    peerName,
  ]
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(benchmarks)
for (const name of names) {
  const measure = benchmarks[name]
  if (!measure) throw new Error(`No benchmark "${name}". They are: ${Object.keys(benchmarks).join(', ')}.`)
  printTable([
    [name.toUpperCase(), 'OURS', 'PEER', 'RATIO', 'AT MOST', 'THE PEER'],
    ...(await measure()).map(toRow),
    [],
  ])
}
