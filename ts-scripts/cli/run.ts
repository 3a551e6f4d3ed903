import { type Command, CommanderError } from 'commander'
import { ownErrorIn } from '../common/errors.js'
import { keepSecret, keepUrlSecret } from '../common/secrets.js'
import { loadEnvFiles } from './env-file.js'
import { note, warn } from './output/output.js'
import { flushOutput, handleOutputErrors } from './output/standard-streams.js'
import { loadCommand } from './program.js'
import { labelUses } from './records/labels.js'
import { scanArguments } from './usage/scan-arguments.js'

const WRONG_USAGE = 2
const usageCodes = ['invalid-input', 'invalid-name']

/** Runs a command line, prints its error if it fails, and exits. */
export async function run(program: Command, args: string[]): Promise<never> {
  handleOutputErrors()
  keepArgumentsSecret(args)
  try {
    await dispatch(program, args)
  } catch (error) {
    process.exitCode = await reportError(error)
    if (process.exitCode !== 0 && args.some((arg) => arg.startsWith('--safe-batch'))) {
      await (await import('./plan/batch-file.js')).abandonBatchIn(args).catch(reportError)
    }
  }

  // An open WebSocket would keep the process alive.
  await flushOutput()
  process.exit()
}

async function dispatch(program: Command, args: string[]): Promise<void> {
  // Subcommands inherit this when they are defined.
  for (const command of [program, ...program.commands]) {
    command.configureOutput({ outputError: (message) => note(message.trimEnd()) })
  }

  const name = args.find((arg) => arg !== 'help' && !arg.startsWith('-'))
  const wanted = program.commands.find((command) => command.name() === name)
  // `dev` starts other programs, which must not inherit a folder's `.env`.
  if (wanted && name !== 'dev') for (const warning of await loadEnvFiles(process.env, process.cwd())) warn(warning)
  if (wanted) await loadCommand(wanted)

  const { command, wantsHelp, mistake } = scanArguments(program, args)
  if (mistake) {
    const { explainMistake } = await import('./usage/explain-mistake.js')
    program.error(`error: ${await explainMistake(program, args, mistake)}`)
  }
  if (wantsHelp) {
    // It is not loaded yet if an option's value came before its name.
    if (command.parent === program) await loadCommand(command)
    command.outputHelp()
  } else await program.hook('preAction', (_, running) => replaceLabels(running)).parseAsync(args, { from: 'user' })
}

/** Runs before every command's own hooks. It loads and reads nothing unless a value could be a label. */
async function replaceLabels(command: Command): Promise<void> {
  const uses = labelUses(command)
  if (uses.length > 0) await (await import('./records/resolve-labels.js')).resolveLabels(uses, command.opts())
}

/** An error message would otherwise repeat a key or a URL that was typed in the wrong place. */
function keepArgumentsSecret(args: string[]): void {
  for (const arg of args) {
    keepSecret(/[\da-f]{64}/i.exec(arg)?.[0] ?? '')
    keepUrlSecret(arg.replace(/^--[\w-]+=/, ''))
  }
}

async function reportError(error: unknown): Promise<number> {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : WRONG_USAGE
  const { describeError } = await import('../chain/rpc/rpc-error.js')
  note(`error: ${describeError(error)}`)
  const own = ownErrorIn(error)
  return own && usageCodes.includes(own.code) ? WRONG_USAGE : 1
}
