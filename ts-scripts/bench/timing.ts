import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { root, toolEnvironment } from '../toolchain/shell.mjs'

export const CLI = join(root, 'dist/cli/main.js')
/** Variables such as NODE_EXTRA_CA_CERTS slow a bare start, which would flatter the ratios. */
export const env = {
  PATH: toolEnvironment.PATH,
  HOME: process.env.HOME,
  FEEDWRIGHT_DIRECTORY: 'none',
  FEEDWRIGHT_ENV_FILE: 'none',
}

type Work = () => Promise<unknown>

export async function outputOf(program: string, ...args: string[]): Promise<string> {
  return (await promisify(execFile)(program, args, { env })).stdout
}

/** The works take turns, so that a change of load falls on all alike. */
export async function medianTimes(runs: number, ...works: Work[]): Promise<number[]> {
  const times: number[][] = works.map(() => [])
  for (let run = 0; run < runs; run++) {
    for (const [i, work] of works.entries()) {
      const start = performance.now()
      await work()
      times[i]?.push(performance.now() - start)
    }
  }
  return times.map(median)
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? 0
}
