#!/usr/bin/env node
import { CommanderError } from 'commander'
import { causesOf, FeedwrightError } from '../common/errors.js'
import { keepSecret, keepUrlSecret } from '../common/secrets.js'
import { note, warn } from './output/output.js'
import { flushOutput, watchOutput } from './output/standard-streams.js'
import { createProgram, loadCommand } from './program.js'

const usageCodes = ['invalid-input', 'invalid-name']

async function run(args: string[]): Promise<void> {
  const program = createProgram()
  const wanted = program.commands.find((command) => command.name() === (args[0] === 'help' ? args[1] : args[0]))
  // `dev` starts other programs, and nothing in a folder's file is meant for them.
  if (wanted && wanted.name() !== 'dev') {
    const { loadEnvFiles } = await import('./env-file.js')
    for (const warning of await loadEnvFiles(process.env, process.cwd())) warn(warning)
  }
  for (const command of [program, ...program.commands]) {
    command.configureOutput({ outputError: (message) => note(message.trimEnd()) })
  }
  if (wanted) await loadCommand(wanted)
  await program.parseAsync(args, { from: 'user' })
}

/** A key or a URL typed in the wrong place would come back in the message that says so. */
function keepArgumentsSecret(args: string[]): void {
  for (const arg of args) {
    keepSecret(/[\da-f]{64}/i.exec(arg)?.[0] ?? '')
    keepUrlSecret(arg.replace(/^--[\w-]+=/, ''))
  }
}

async function report(error: unknown): Promise<number> {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2
  const { describeError } = await import('../chain/rpc/rpc-error.js')
  note(`error: ${describeError(error)}`)
  const own = causesOf(error).find((cause) => cause instanceof FeedwrightError)
  return own && usageCodes.includes(own.code) ? 2 : 1
}

watchOutput()
const args = process.argv.slice(2)
keepArgumentsSecret(args)
await run(args).catch(async (error: unknown) => {
  process.exitCode = await report(error)
})

// An open WebSocket would keep the process alive.
await flushOutput()
process.exit()
