import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { root, toolEnvironment } from '../toolchain/shell.mjs'

export const CLI = join(root, 'dist/cli/main.js')
/** Variables such as NODE_EXTRA_CA_CERTS slow Node's own start, which would make the ratios look better. */
export const env = {
  PATH: toolEnvironment.PATH,
  HOME: process.env.HOME,
  FEEDWRIGHT_DIRECTORY: 'none',
  FEEDWRIGHT_ENV_FILE: 'none',
}

type Task = () => Promise<unknown>

export async function outputOf(program: string, ...args: string[]): Promise<string> {
  return (await promisify(execFile)(program, args, { env })).stdout
}

/** Runs the tasks in turn, so that a change of load affects them equally. */
export async function medianTimes(runs: number, ...tasks: Task[]): Promise<number[]> {
  const times: number[][] = tasks.map(() => [])
  for (let run = 0; run < runs; run++) {
    for (const [i, task] of tasks.entries()) {
      const start = performance.now()
      await task()
      times[i]?.push(performance.now() - start)
    }
  }
  return times.map(median)
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0
}

export async function until(
  isDone: () => boolean | Promise<boolean>,
  what: string,
  { timeoutMs = 300_000, intervalMs = 5 } = {},
): Promise<void> {
  for (const start = performance.now(); !(await isDone()); await sleep(intervalMs)) {
    if (performance.now() - start > timeoutMs) throw new Error(`The benchmark waited ${timeoutMs / 1000}s for ${what}.`)
  }
}
