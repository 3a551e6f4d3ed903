import { expect, vi } from 'vitest'
import { root } from '../toolchain/shell.mjs'
import { type Running, startCli } from './cli.js'

export type RunningDev = Running & { rpcUrl: string; pageUrl: string }

/** `feedwright dev` on free ports and in the checkout, once it is up. */
export async function startDev(): Promise<RunningDev> {
  const dev = startCli(['dev', '--port', '0', '--listen', '0'], {}, root)
  await vi.waitFor(() => expect(dev.output.stdout + dev.output.stderr).toMatch(/Dashboard \S+\n/), 55_000)
  const after = (label: string): string => new RegExp(`${label} (\\S+)`).exec(dev.output.stdout)?.[1] ?? ''
  return { ...dev, rpcUrl: after('anvil at'), pageUrl: after('Dashboard') }
}
