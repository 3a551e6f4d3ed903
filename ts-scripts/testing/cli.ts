import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { root } from '../toolchain/shell.mjs'

export type Run = { status: number | null; stdout: string; stderr: string }
export type Running = { child: ChildProcess; output: Omit<Run, 'status'>; ended: Promise<Run> }

let testFolder: string | undefined

/** The folder in which the running test's commands run by default, and so keep their deployment records. */
export function workingFolder(): string {
  if (!testFolder) {
    testFolder = scratchFolder()
    onTestFinished(() => {
      testFolder = undefined
    })
  }
  return testFolder
}

/** Starts the built command line as a user would. It is ended with the test. */
export function startCli(args: string[], env: NodeJS.ProcessEnv = {}, cwd = workingFolder()): Running {
  const child = spawn(process.execPath, [join(root, 'dist/cli/main.js'), ...args], {
    env: { ...process.env, ...env },
    cwd,
  })
  onTestFinished(() => void child.kill('SIGKILL'))

  const output = { stdout: '', stderr: '' }
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text
    })
  }
  return { child, output, ended: once(child, 'close').then(([status]) => ({ status, ...output })) }
}

export function cli(args: string[], env: NodeJS.ProcessEnv = {}, cwd?: string): Promise<Run> {
  return startCli(args, env, cwd).ended
}

/** Runs a command that must succeed, and returns its JSON. */
export async function cliJson(args: string[], env: NodeJS.ProcessEnv = {}): Promise<unknown> {
  const { status, stdout, stderr } = await cli([...args, '--json'], env)
  if (status !== 0) throw new Error(`feedwright ${args.join(' ')} exited with ${status}: ${stderr}`)
  return JSON.parse(stdout)
}

/** The options with which an account of a test's chain signs. */
export function signingAs({ url }: { url: string }, { address }: { address: string }): string[] {
  return ['--rpc-url', url, '--unlocked', '--from', address]
}

/** A folder that is removed after the test. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'feedwright-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}
