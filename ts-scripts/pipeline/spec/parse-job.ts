import { basename } from 'node:path'
import { invalidInput } from '../../common/errors.js'
import { withOddCharacter } from '../../common/odd-characters.js'
import { didYouMean } from '../../common/suggest.js'
import { parseToml, type TomlDocument, TomlError } from '../../common/toml.js'
import { DEFAULT_MAX_AGE_MS } from '../age/age-limit.js'
import { compilePipeline } from '../graph/compile.js'
import type { Pipeline, Variables } from '../graph/pipeline.js'
import { MAX_SPEC_BYTES } from '../limits.js'
import { type JobProblem, Problems } from '../problems.js'
import { asBoolean, asChainId, asGas, asNumber, asText, type Convert } from '../values/convert.js'
import { clip } from '../values/value.js'
import { asDuration, Fields, orBlank } from './fields.js'
import type { Job, JobType } from './job.js'
import { keepJobSecrets } from './job-secrets.js'
import { jobTypes } from './job-types.js'
import { variableKeys } from './job-variables.js'
import { lineFinder } from './source-lines.js'
import { derivedUuid, parseUuid } from './uuid.js'

export type ParseJobOptions = {
  /** Its base name gives an id to a job that has neither an id nor a name. */
  file?: string
  /** Variables that the run will have beyond those of the job's type. */
  variables?: Variables
}

export type ParsedJob = {
  /**
   * Undefined if the job cannot run. An invalid attribute of a task does not stop the job: that task fails in every
   * run, as it would on a Chainlink node.
   */
  job: Job | undefined
  errors: JobProblem[]
  warnings: JobProblem[]
}

/** One long line may have thousands of errors. */
const MAX_SEARCHED_COLUMNS = 1_000

const UNSUPPORTED_TYPES =
  /^(offchainreporting2?|bootstrap|keeper|vrf|blockhashstore|blockheaderfeeder|gateway|stream|workflow|standardcapabilities|ccip|legacygasstation(server|sidecar))$/

/** Reads and compiles a job spec. It never throws, and finds all the problems that it can in one pass. */
export function parseJob(text: string, options: ParseJobOptions = {}): ParsedJob {
  const problems = new Problems()
  const toml = readToml(text, problems)
  const job = toml && readJob(new Fields(toml, problems), options)
  const lines = problems.errors.length > 0 ? text.split('\n') : []
  const byLine = (list: JobProblem[]): JobProblem[] => list.sort((a, b) => a.line - b.line)
  const explain = (problem: JobProblem, line = ''): JobProblem => ({
    ...problem,
    message: withOddCharacter(problem.message, [problem.message, line.slice(0, MAX_SEARCHED_COLUMNS)]),
  })
  return {
    job: problems.isRunnable ? job : undefined,
    errors: byLine(problems.errors.map((error) => explain(error, lines[error.line - 1]))),
    warnings: byLine(problems.warnings.map((warning) => explain(warning))),
  }
}

function readToml(text: string, problems: Problems): TomlDocument | undefined {
  if (Buffer.byteLength(text) > MAX_SPEC_BYTES) {
    problems.error(1, `the spec is larger than the limit of ${MAX_SPEC_BYTES} bytes.`)
    return undefined
  }
  if (text.trim() === '') {
    problems.error(1, 'the spec is empty.')
    return undefined
  }
  try {
    return parseToml(text)
  } catch (error) {
    if (!(error instanceof TomlError)) throw error
    const hint = /^\s*\{/.test(text) ? ' A JSON spec of Chainlink 0.10 must be rewritten as TOML.' : ''
    problems.error(error.line, error.reason + hint)
    return undefined
  }
}

function readJob(fields: Fields, options: ParseJobOptions): Job | undefined {
  const { problems } = fields
  const type = fields.required('type', asJobType)
  // Such a job's other fields and tasks would only bury the one error that matters.
  if (UNSUPPORTED_TYPES.test(String(fields.toml.data.type))) return undefined

  fields.required('schemaVersion', (value) => {
    if (asNumber(value).toString() !== '1') throw invalidInput('the only version is 1.')
  })
  const own = type && jobTypes[type](fields)
  const name = fields.optional('name', asText) || undefined
  const source = fields.required('observationSource', asText)
  keepJobSecrets(source ?? '')
  const externalJobId =
    fields.optional(
      'externalJobID',
      orBlank((value) => parseUuid(asText(value))),
    ) ?? idFrom(name ?? (options.file === undefined ? (source ?? '') : basename(options.file)))
  const chainId = fields.optional('evmChainID', orBlank(asChainId))
  const gasLimit = fields.optional('gasLimit', orBlank(asGas)) || undefined
  const forwardingAllowed = fields.optional('forwardingAllowed', asBoolean) ?? false
  const maxTaskDurationMs = fields.optional('maxTaskDuration', orBlank(asDuration)) || Infinity
  const maxSourceAgeMs =
    fields.optional('maxSourceAge', orBlank(asDuration)) ?? (type === 'fluxmonitor' ? DEFAULT_MAX_AGE_MS : undefined)
  const observationDeadlineMs = fields.optional('observationDeadline', (value, warn) => {
    const milliseconds = orBlank(asDuration)(value, warn)
    const isOff = milliseconds === 0 && type !== 'fluxmonitor'
    if (milliseconds === undefined || milliseconds >= 1_000 || isOff) return milliseconds
    throw invalidInput('it must be 1s or more, such as "90s".')
  })
  if (type) fields.warnOfUnknownKeys(type)

  const written = fields.toml.sourceOf([fields.keyOf('observationSource') ?? ''])
  if (source === undefined || !written) return undefined
  const pipeline = compilePipeline(source, {
    job: { id: externalJobId, chainId, gasLimit, maxSourceAgeMs },
    maxTaskDurationMs,
    variables: knownVariables(type, options.variables),
    hasRequester: type === 'directrequest' || type === 'webhook',
    lineAt: lineFinder(written),
    problems,
  })
  if (pipeline && type === 'fluxmonitor') checkFluxPipeline(pipeline, problems)
  return (
    own &&
    pipeline && { name, externalJobId, chainId, gasLimit, forwardingAllowed, observationDeadlineMs, pipeline, ...own }
  )
}

/** Names that look alike give one id, however an editor or a file system spells their accents and spaces. */
function idFrom(name: string): string {
  return derivedUuid('job', name.normalize('NFKC').trim())
}

const asJobType: Convert<JobType> = (value) => {
  const written = asText(value)
  const type = written.trim().toLowerCase()
  if (type === '') throw invalidInput(`it is empty. The types are ${Object.keys(jobTypes).join(', ')}.`)
  if (Object.hasOwn(jobTypes, type)) return type as JobType
  const names = Object.keys(jobTypes)
  const mark = /[.,;]$/.test(type) ? ` Remove the "${type.at(-1)}" at its end.` : ''
  const hint = UNSUPPORTED_TYPES.test(type) ? '' : didYouMean(type.normalize('NFKC'), names)
  throw invalidInput(`"${clip(written)}" jobs are not supported. The types are ${names.join(', ')}.${hint}${mark}`)
}

function knownVariables(type: JobType | undefined, given: Variables = new Map()): Map<string, string[] | undefined> {
  const known = variableKeys(type)
  for (const [name, value] of given) {
    const keys = known.get(name)
    known.set(name, keys && value instanceof Map ? [...new Set([...keys, ...value.keys()])] : undefined)
  }
  return known
}

function checkFluxPipeline({ tasks, terminals }: Pipeline, problems: Problems): void {
  for (const { line, name } of tasks.filter(({ canSuspend }) => canSuspend)) {
    problems.error(line, 'a fluxmonitor job cannot wait for a transaction or an async bridge.', name)
  }
  for (const { type, inputs, line, name } of tasks) {
    if (type !== 'any' || !inputs.some((position) => /^(http|bridge)$/.test(tasks[position]?.type ?? ''))) continue
    problems.warn(
      line,
      'one wrong source can decide the price, as whole replies cannot be compared. Parse each first.',
      name,
    )
  }
  // A name that is misspelt in an edge has its own error, and also leaves a task without successors.
  const [, second] = terminals
  if (second && tasks.every(({ type }) => type !== '')) {
    const names = clip(terminals.map(({ name }) => name).join(', '), 200)
    problems.error(
      second.line,
      `a fluxmonitor job needs one final task, and none of these has a successor: ${names}.`,
      second.name,
    )
  }
}
