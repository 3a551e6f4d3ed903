#!/usr/bin/env node
import { createRequire } from 'node:module'
import { Command, CommanderError } from 'commander'
import { causesOf, FeedwrightError } from '../common/errors.js'
import { keepSecret, keepUrlSecret } from '../common/secrets.js'
import { commands } from './commands.js'
import { note, warn } from './output/output.js'
import { flushOutput, watchOutput } from './output/standard-streams.js'

const usageCodes = ['invalid-input', 'invalid-name']

async function run(args: string[]): Promise<void> {
  const { version } = createRequire(import.meta.url)('../../package.json')
  const program = new Command('feedwright')
    .description('Deploy, query and feed price feeds on EVM chains.')
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (message) => note(message.trimEnd()) })

  // Only the command that runs is loaded, which keeps viem out of `--help`.
  const wanted = args[0] === 'help' ? args[1] : args[0]
  // `dev` starts other programs, and nothing in a folder's file is meant for them.
  if (wanted !== 'dev' && commands.some(({ name }) => name === wanted)) {
    const { loadEnvFiles } = await import('./env-file.js')
    for (const warning of await loadEnvFiles(process.env, process.cwd())) warn(warning)
  }
  for (const { name, summary, load } of commands) {
    const command = program.command(name).description(summary)
    if (name === wanted) (await load()).define(command)
  }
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
