import { once } from 'node:events'
import { join } from 'node:path'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { Worker } from 'node:worker_threads'
import { httpRequest } from '../common/http/request.js'
import type { Pipeline } from '../pipeline/graph/pipeline.js'
import { runPipeline } from '../pipeline/run.js'
import { parseJob } from '../pipeline/spec/parse-job.js'
import { root } from '../toolchain/shell.mjs'
import type { Measurement } from './measurement.js'
import { CLI, medianTimes, outputOf } from './timing.js'

const ROUNDS = 41
const PRICES = [2001.25, 1999.5, 2000.75]
const MEDIAN = '200075000000'

/** The server runs in its own thread. Otherwise its time would be added to both sides, and lower the ratio. */
const SERVER = `
const { parentPort, workerData } = require('node:worker_threads')
const server = require('node:http').createServer((request, response) => response.end(workerData[request.url]))
server.listen(0, '127.0.0.1', () => parentPort.postMessage(server.address().port))`

const { signal } = new AbortController()

export async function measurePipeline(): Promise<Measurement[]> {
  const others = Array.from({ length: 400 }, (_, i) => ({
    symbol: `COIN${i}`,
    price: i + 0.123456,
    volume: i * 1e6 + 0.5,
    isActive: true,
  }))
  const replies = PRICES.flatMap((price, i) => [
    [`/small/${i}`, JSON.stringify({ data: { symbol: 'ETH', price } })],
    [`/large/${i}`, JSON.stringify({ others, data: { symbol: 'ETH', price } })],
  ])
  const worker = new Worker(SERVER, { eval: true, workerData: Object.fromEntries(replies) })
  try {
    const url = `http://127.0.0.1:${await once(worker, 'message')}`
    return [
      await measureSources('three sources', `${url}/small`, 1),
      await measureSources('three sources, 50 runs at once', `${url}/small`, 50),
      await measureSources('three sources of 29 kB', `${url}/large`, 1),
      ...(await measureGrowth()),
      await measureHeap(`${url}/small`),
      await measureStart(),
    ]
  } finally {
    await worker.terminate()
  }
}

function compile(lines: string[]): Pipeline {
  const { job, errors } = parseJob(`type = "webhook"\nschemaVersion = 1\nobservationSource = '''${lines.join('\n')}'''`)
  if (!job || errors.length > 0) throw new Error(`A measured spec is wrong: ${errors[0]?.message}`)
  return job.pipeline
}

function check(answer: unknown, expected: string): void {
  if (`${answer}` !== expected) throw new Error(`A measured run gave ${answer}.`)
}

async function runAndCheck(pipeline: Pipeline, expected = MEDIAN): Promise<void> {
  const [result] = (await runPipeline(pipeline, { signal })).results
  check(result?.status === 'done' ? result.value : JSON.stringify(result), expected)
}

function threeSources(url: string): Pipeline {
  const sources = PRICES.map(
    (_, i) => `get${i} [type=http url="${url}/${i}"] parse${i} [type=jsonparse path="data,price"]
      scale${i} [type=multiply times=100000000] get${i} -> parse${i} -> scale${i} -> answer`,
  )
  return compile([...sources, 'answer [type=median allowedFaults=1]'])
}

async function handWritten(url: string): Promise<void> {
  const prices = await Promise.all(
    PRICES.map(async (_, i) => {
      const { body } = await httpRequest({ url: `${url}/${i}`, signal })
      return JSON.parse(body.toString()).data.price * 1e8
    }),
  )
  check(prices.sort((a, b) => a - b)[1], MEDIAN)
}

function repeated(times: number, width: number, work: () => Promise<void>): () => Promise<void> {
  return async () => {
    for (let done = 0; done < times; done += width) await Promise.all(Array.from({ length: width }, work))
  }
}

/** Microseconds for one of `times` runs, after a warm-up. */
async function microseconds(times: number, ...batches: (() => Promise<void>)[]): Promise<number[]> {
  await medianTimes(10, ...batches)
  return (await medianTimes(ROUNDS, ...batches)).map((ms) => (ms * 1000) / times)
}

async function measureSources(work: string, url: string, width: number): Promise<Measurement> {
  const pipeline = threeSources(url)
  const batches = [() => runAndCheck(pipeline), () => handWritten(url)].map((run) => repeated(100, width, run))
  const [ours = 0, peer = 0] = await microseconds(100, ...batches)
  return { work, unit: 'µs', ours, peer, peerName: 'by hand, with JSON.parse and floats', maxRatio: 1.5 }
}

/** Half of the tasks are a chain, and half fan out from its start and into one median. */
function manyTasks(count: number): string[] {
  const chain = Array.from({ length: count / 2 - 1 }, (_, i) => `c${i + 1} [type=sum values=<[$(c${i}), 0]>]`)
  const fan = chain.map((_, i) => `f${i} [type=multiply times=1.5] c0 -> f${i} -> answer`)
  return ['c0 [type=memo value=2]', ...chain, ...fan, `c${chain.length} -> answer; answer [type=median]`]
}

async function measureGrowth(): Promise<Measurement[]> {
  const against = { unit: 'µs', peerName: 'the same with 100 tasks, ten times', maxRatio: 1.3 }
  // A batch is long enough to hold several garbage collections, so that they cannot all fall on one side.
  const compare = async (
    work: string,
    times: number,
    prepare: (lines: string[]) => () => Promise<void>,
  ): Promise<Measurement> => {
    const batches = [repeated(times, 1, prepare(manyTasks(1_000))), repeated(times * 10, 1, prepare(manyTasks(100)))]
    const [ours = 0, peer = 0] = await microseconds(times, ...batches)
    return { work, ours, peer, ...against }
  }
  return [
    await compare('run 1,000 tasks', 60, (lines) => {
      const pipeline = compile(lines)
      return () => runAndCheck(pipeline, '3')
    }),
    await compare('read and run 1,000 tasks', 3, (lines) => () => runAndCheck(compile(lines), '3')),
  ]
}

async function measureHeap(url: string): Promise<Measurement> {
  setFlagsFromString('--expose-gc')
  const collectGarbage: () => void = runInNewContext('gc')
  const pipeline = threeSources(url)
  const heapAfter = async (runs: number): Promise<number> => {
    await repeated(runs, 50, () => runAndCheck(pipeline))()
    collectGarbage()
    return process.memoryUsage().heapUsed / 1e6
  }
  const peer = await heapAfter(2_000)
  return {
    work: 'heap after 20,000 more runs',
    unit: 'MB',
    ours: await heapAfter(20_000),
    peer,
    peerName: 'before them',
    maxRatio: 1.05,
  }
}

async function measureStart(): Promise<Measurement> {
  const [ours = 0, peer = 0] = await medianTimes(
    21,
    () => outputOf(process.execPath, CLI, 'job', 'check', join(root, 'examples/jobs/eth-usd.toml')),
    () => outputOf(process.execPath, '-e', ''),
  )
  return { work: 'feedwright job check', unit: 'ms', ours, peer, peerName: "node -e ''" }
}
