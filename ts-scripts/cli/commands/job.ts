import { type Command, Option } from 'commander'
import { FeedwrightError, invalidInput, messageOf } from '../../common/errors.js'
import { DEFAULT_MAX_BYTES } from '../../common/http/request.js'
import { readTextFile } from '../../common/read-text-file.js'
import { keepUrlSecret, redact } from '../../common/secrets.js'
import { countOf, printable } from '../../common/text.js'
import type { JobReport, TaskReport } from '../../pipeline/job-report.js'
import { MAX_SPEC_BYTES } from '../../pipeline/limits.js'
import { formatProblem, type JobProblem } from '../../pipeline/problems.js'
import type { Job } from '../../pipeline/spec/job.js'
import { type ParsedJob, parseJob } from '../../pipeline/spec/parse-job.js'
import { tryJob } from '../../pipeline/try-job.js'
import { parseJson } from '../../pipeline/values/json-reader.js'
import { clip, type ValueMap } from '../../pipeline/values/value.js'
import { readJobRuns } from '../../services/node.js'
import { type ContractOptions, openComparer } from '../job-contracts.js'
import { withChainOptions } from '../options/chain-options.js'
import * as parse from '../options/parsers.js'
import { type ServiceOptions, storeOf, withStoreOptions } from '../options/service-options.js'
import { printRun, printRuns } from '../output/node-tables.js'
import { note, type OutputOptions, print, printResult, printTable } from '../output/output.js'

type RunOptions = ContractOptions & {
  vars?: string
  request?: ValueMap
  body?: string
  bridge?: Record<string, string>
}

type RunsOptions = OutputOptions & ServiceOptions & { limit?: number; run?: number }

export const examples = [
  'job check jobs/*.toml',
  'job check jobs/eth-usd.toml --config node.toml',
  'job run jobs/eth-usd.toml',
  'job run jobs/order-total.toml --body \'{"price": 20, "count": 3}\'',
  'job runs eth-usd --limit 5',
]

export function define(command: Command): void {
  const checkCommand = command
    .command('check')
    .description('find errors and likely mistakes in job specs; given a chain, also check each against its contracts')
    .argument('<file...>', 'a TOML job spec')
  withContractOptions(checkCommand).action(check)

  const runCommand = command
    .command('run')
    .description("run a job's pipeline once and show each task's result; no transaction is sent")
    .argument('<file>', 'a TOML job spec')
    .option('--vars <file>', 'a JSON file whose top-level keys, such as jobRun, become variables')
    .option('--request <json>', 'for a directrequest job, the parameters of a simulated request', (text) =>
      parseObject(text, '--request'),
    )
    .option('--body <text>', "for a webhook job, the request's body")
    .option('--bridge <name=url>', "a bridge's URL; may be repeated", addBridge)
  withContractOptions(runCommand).action(run)

  withStoreOptions(command.command('runs').description("show a node's runs, newest first"))
    .argument('[job]', "a job's name or id (default: all)")
    .option('--limit <count>', 'the number of runs to show (default: 20)', parse.integer('the limit', 1, 10_000))
    .option('--run <id>', 'show one run, with each of its tasks', parse.integer('the run', 1, Number.MAX_SAFE_INTEGER))
    .option('--json', 'print JSON')
    .action(showRuns)
}

function withContractOptions(command: Command): Command {
  return withChainOptions(command)
    .optionsGroup('Node key options:')
    .option('--config <file>', "the node's config, for its chains, keys and minimum payment")
    .option(
      '-f, --from <address>',
      "the address of one of the node's keys; may be repeated",
      parse.list(parse.address('the key')),
    )
    .option('--account <name>', "the node's keystore in ~/.foundry/keystores; or set PRIVATE_KEY")
    .option('--keystore <file>', "the node's encrypted keystore file")
    .addOption(new Option('--password-file <file>', "a file with the keystore's password").env('ETH_PASSWORD'))
    .optionsGroup('Options:')
}

async function showRuns(job: string | undefined, options: RunsOptions): Promise<void> {
  const runs = await readJobRuns({ ...storeOf(options), job, limit: options.limit, runId: options.run })
  if (options.run === undefined) return printResult(options, runs, () => printRuns(runs))
  const [one] = runs
  if (!one) throw new FeedwrightError('no-run', `there is no run ${options.run}. It may be past the history's limit.`)
  printResult(options, runs, () => printRun(one))
}

async function check(files: string[], options: ContractOptions): Promise<void> {
  const comparer = await openComparer(options)
  const checks: (ParsedJob & { file: string; notes?: string[]; isIncomplete?: boolean })[] = []
  for (const file of files) {
    const parsed = await readTextFile(file, MAX_SPEC_BYTES).then(
      (source) => ({ source, ...parseJob(source, { file }) }),
      (error: unknown): ParsedJob & { source: string } => ({
        source: '',
        job: undefined,
        errors: [{ line: 1, message: messageOf(error) }],
        warnings: [],
      }),
    )
    const found = parsed.job && (await comparer.compare(parsed.job, parsed.source))
    const errors = [...parsed.errors, ...(found?.errors ?? [])]
    const warnings = [...parsed.warnings, ...(found?.warnings ?? [])]
    checks.push({ file, job: parsed.job, ...found, errors, warnings })
  }

  const located = (file: string, problems: JobProblem[]): object[] => problems.map((problem) => ({ file, ...problem }))
  const result = checks.map(({ file, errors, warnings }) => ({
    file,
    ok: errors.length === 0,
    errors: located(file, errors),
    warnings: located(file, warnings),
  }))
  printResult(options, result, () => {
    for (const { file, notes = [], ...parsed } of checks) {
      for (const line of [
        ...describeProblems(file, parsed),
        `${file}: ${summarize(parsed)}`,
        ...notes.map((text) => `${file}: ${text}`),
      ])
        print(printable(redact(line)))
    }
  })
  if (checks.some(({ errors, isIncomplete }) => errors.length > 0 || isIncomplete)) process.exitCode = 1
}

function describeProblems(file: string, { errors, warnings }: Omit<ParsedJob, 'job'>): string[] {
  return [
    ...errors.map((error) => formatProblem(file, error)),
    ...warnings.map((warning) => formatProblem(file, warning, 'warning')),
  ].map(printable)
}

function summarize({ job, errors, warnings }: ParsedJob): string {
  const warned = warnings.length > 0 ? `, ${countOf(warnings.length, 'warning')}` : ''
  if (!job || errors.length > 0) return countOf(errors.length, 'error') + warned
  return `ok${warned} (${job.type}, ${countOf(job.pipeline.tasks.length, 'task')}, id ${job.externalJobId})`
}

async function run(file: string, options: RunOptions): Promise<void> {
  const { vars, request, body, bridge: bridges } = options
  const variables = vars === undefined ? undefined : parseObject(await readTextFile(vars, DEFAULT_MAX_BYTES), vars)
  const source = await readTextFile(file, MAX_SPEC_BYTES)
  const parsed = parseJob(source, { file, variables })
  for (const line of describeProblems(file, parsed)) note(line)
  const { job, errors } = parsed
  if (!job) throw new FeedwrightError('invalid-job', `${file} has ${countOf(errors.length, 'error')}, and was not run.`)

  const comparer = await openComparer(options)
  const meta = await comparer.latestRound(job)
  const report = await tryJob(job, { variables, meta, request, body, bridges, connect: () => comparer.connect(job) })
  printResult(options, report, () => printReport(report))

  const reported = new Set(errors.map(({ task }) => task))
  for (const { name, line } of job.pipeline.tasks) {
    const { error, causedBy } = report.tasks[name] ?? {}
    if (error !== undefined && !causedBy && !reported.has(name))
      note(printable(formatProblem(file, { line, task: name, message: error })))
  }
  const { refusal, warnings = [] } = report.guard ?? {}
  // A failed source is already reported above.
  const hasFailure = Object.values(report.tasks).some(({ error }) => error !== undefined)
  for (const { kind, text } of warnings) if (kind !== 'source-lost' || !hasFailure) note(`${file}: warning: ${text}`)
  if (refusal) note(`${file}: a node would not submit this: ${refusal.reason}`)
  const found = await comparer.compare(job, source, report)
  for (const line of [...describeProblems(file, found), ...found.notes.map((text) => `${file}: ${text}`)]) note(line)
  if (!report.ok) for (const hint of hintsFor(job, options)) note(hint)
  if (!report.ok || errors.length + found.errors.length > 0) process.exitCode = 1
}

function printReport({ tasks, results }: JobReport): void {
  const rows = Object.entries(tasks).map(([name, task]) => {
    const result = describeResult(task)
    return [
      name,
      task.type,
      `${task.durationMs.toFixed(1)} ms`,
      results.includes(name) || task.type === 'ethtx' ? result : clip(result, 100),
    ]
  })
  printTable([['TASK', 'TYPE', 'TIME', 'RESULT'], ...rows])
}

function describeResult({ type, value, error, causedBy }: TaskReport): string {
  if (error !== undefined) return causedBy ? `failed, because ${causedBy} did` : `failed: ${error}`
  const text = typeof value === 'string' ? value.replace(/\s*\n\s*/g, ' ') : JSON.stringify(value)
  return type === 'ethtx' ? `not sent; it would send ${text}` : text
}

function hintsFor({ type, pipeline }: Job, { vars, request, body, bridge = {} }: RunOptions): string[] {
  const given = Object.keys(bridge).map((name) => name.toLowerCase())
  const bridges = new Set(
    pipeline.tasks.flatMap((task) => (task.bridge && !given.includes(task.bridge) ? task.bridge : [])),
  )
  const hints = [...bridges].map((name) => `Say where the bridge is with --bridge ${name}=URL.`)
  if (vars !== undefined) return hints
  if (type === 'directrequest' && !request) hints.push(`Give it a request with --request '{"key": "value"}' or --vars.`)
  if (type === 'webhook' && body === undefined) hints.push('If it reads a body, give one with --body or --vars.')
  return hints
}

function parseObject(text: string, source: string): ValueMap {
  try {
    const value = parseJson(text)
    if (value instanceof Map) return value
  } catch (error) {
    throw invalidInput(`${source}: ${messageOf(error)}`)
  }
  throw invalidInput(`${source} must hold a JSON object, in braces.`)
}

function addBridge(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, url = ''] = /^([\w-]+)=(.*)$/.exec(text.trim()) ?? []
  if (name === undefined) throw invalidInput('write --bridge as NAME=URL, such as coins=http://127.0.0.1:8080.')
  keepUrlSecret(url)
  return { ...earlier, [name]: url }
}
