// Runs the scripts in script/ against a test chain.
import { execFile } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Address } from 'viem'
import { afterAll, expect } from 'vitest'
import { root, toolEnvironment } from '../toolchain/shell.mjs'
import { filesIn } from '../toolchain/stamp.mjs'
import type { TestChain } from './chain.js'

export const scratch = mkdtempSync(join(tmpdir(), 'feedwright-scripts-'))
afterAll(() => rmSync(scratch, { recursive: true }))

// Blank settings count as unset, and keep a developer's shell and .env out of the test.
const settings = filesIn('script').flatMap(
  (file) => readFileSync(join(root, file), 'utf8').match(/(?<=\(")[A-Z_]+(?=")/g) ?? [],
)
const blank = Object.fromEntries(settings.map((name) => [name, '']))

type Run = Promise<{ status: unknown; output: string }>

// A test that blocked its thread would stop draining anvil's output, and anvil would stop with it.
export function tool(command: string, args: string[], variables = {}): Run {
  const env = { ...toolEnvironment, ...blank, FOUNDRY_BROADCAST: scratch, ...variables }
  return new Promise((resolve) => {
    execFile(command, args, { cwd: root, env }, (error, stdout, stderr) =>
      resolve({ status: error ? error.code : 0, output: stdout + stderr }),
    )
  })
}

export function script(chain: TestChain, name: string, flags: string[], variables = {}): Run {
  return tool('forge', ['script', `script/${name}.s.sol`, '--rpc-url', chain.url, '--broadcast', ...flags], variables)
}

export async function succeed(run: Run): Promise<string> {
  const { status, output } = await run
  expect(status, output).toBe(0)
  return output
}

export const signedBy = ({ address }: { address: Address }) => ['--unlocked', '--sender', address]
export const printed = (label: string, output: string) =>
  new RegExp(`${label}: +(0x\\w{40})`).exec(output)?.[1] as Address

/** The flags that the docs put after `--broadcast`. Nothing here can verify. */
export function documentedFlags(name: string): string[] {
  const docs = ['forge-scripts', 'flux-aggregator']
    .map((page) => readFileSync(join(root, `docs/reference/contracts/${page}.md`), 'utf8'))
    .join('')
  const [, flags] = new RegExp(`forge script script/${name}.s.sol .* --broadcast(.*)`).exec(docs) ?? []
  if (flags === undefined) throw new Error(`The docs have no command for ${name}.`)
  return flags.split(' ').filter((flag) => flag && flag !== '--verify')
}

/** The warnings that a run lists as it refuses. */
export async function refusedWarnings(run: Run): Promise<string[]> {
  const { status, output } = await run
  expect(status, output).toBe(1)
  expect(output).toContain('STRICT=true makes a warning a refusal')
  return output.slice(output.lastIndexOf('Nothing was sent.')).match(/^- .*/gm) ?? []
}

export const matching = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern))
