// What a build made of each contract, in the form in which releases/COMMIT/ keeps it.
import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { nameImmutables } from './immutables.mjs'
import { loadSolc } from './load-solc.mjs'
import { readPackageFile } from './reference-contracts.mjs'
import { root } from './shell.mjs'

/** The contracts that TypeScript deploys or calls, each with the stem of its exports' names. */
export const contracts = {
  AggregatorV3Interface: 'aggregatorV3',
  ApiConsumer: 'apiConsumer',
  BatchReader: 'batchReader',
  Campaign: 'campaign',
  CampaignFactory: 'campaignFactory',
  ComposedFeed: 'composedFeed',
  ENSFeedResolver: 'ensFeedResolver',
  FeedProxy: 'feedProxy',
  FluxAggregator: 'fluxAggregator',
  FluxConsumer: 'fluxConsumer',
  FundMe: 'fundMe',
  GuardedFeed: 'guardedFeed',
  MockAggregator: 'mockAggregator',
  PriceConsumer: 'priceConsumer',
  QuoteAdapter: 'quoteAdapter',
}

const NEVER_DEPLOYED = ['AggregatorV3Interface', 'BatchReader']
const OPERATOR_FILE = '@chainlink/contracts/src/v0.8/operatorforwarder/Operator.sol'

/**
 * @typedef {object} ContractRecord
 * @property {any[]} abi
 * @property {string} bytecode The creation code.
 * @property {{ start: number, length: number }} runtime Where the runtime code lies in it, in bytes.
 * @property {Record<string, { type: string, offsets: number[] }>} immutables Each one's places in the runtime code.
 * @property {{ compiler: { version: string }, settings: any, sources: Record<string, { keccak256: string }> }} metadata
 *
 * @typedef {object} Build
 * @property {string} [commit] Only a recorded release has one.
 * @property {string} version The package's.
 * @property {string} date The commit's, which orders the releases. It is empty for the present build.
 * @property {Record<string, ContractRecord>} contracts
 */

/** @param {string[]} path */
const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'))

/**
 * Forge's artifact of a contract. Its path depends on the compiler profiles, so it comes from forge's cache. A contract
 * that a test imports may be built under several. It is deployed as built under the default one, if it allows that.
 * @param {string} name
 */
export function readArtifact(name, project = root) {
  /** @type {Record<string, { artifacts: Record<string, Record<string, Record<string, { path: string }>>> }>} */
  const files = readJson(project, 'cache/solidity-files-cache.json').files
  const paths = Object.keys(files).filter((path) => files[path]?.artifacts[name])
  const file = paths.find((path) => path.startsWith('src/')) ?? paths.find((path) => path.includes('/v0.8/shared/'))
  const [profiles = {}] = Object.values(files[file ?? '']?.artifacts[name] ?? {})
  const artifact = profiles.default ?? Object.values(profiles)[0]
  if (!artifact) throw new Error(`Forge has built no ${name} in ${project}. Run "npm run build" there.`)
  return readJson(project, 'out', artifact.path)
}

/**
 * Every deployable contract of a checkout that has been built.
 * @returns {Build}
 */
export function readBuild(project = root) {
  const names = Object.keys(contracts).filter((name) => !NEVER_DEPLOYED.includes(name))
  const readSource = (/** @type {string} */ path) => readFileSync(join(project, path), 'utf8')
  const outputs = Object.fromEntries(
    names.map((name) => {
      const { abi, bytecode, deployedBytecode, rawMetadata } = readArtifact(name, project)
      return [name, { abi, evm: { bytecode, deployedBytecode }, metadata: rawMetadata }]
    }),
  )
  const records = {
    ...recordsOf(outputs, 'solc', readSource),
    ...recordsOf({ Operator: compileOperator(project) }, 'solc-0.8.19', readPackageFile),
  }
  return { version: readJson(project, 'package.json').version, date: '', contracts: records }
}

/**
 * The recorded releases, newest first.
 * @returns {Build[]}
 */
export function readReleases() {
  const folder = join(root, 'releases')
  return readdirSync(folder)
    .filter((commit) => existsSync(join(folder, commit, 'release.json')))
    .map((commit) => {
      const { version, date, contracts: names } = readJson(folder, commit, 'release.json')
      const records = names.map((/** @type {string} */ name) => [name, readJson(folder, commit, `${name}.json`)])
      return { commit, version, date, contracts: Object.fromEntries(records) }
    })
    .sort((a, b) => Date.parse(b.date) - Date.parse(a.date))
}

/**
 * Eight hex digits that change with any contract's code. Unlike a commit, they are known before a release is recorded.
 * @param {Build} build
 */
export function buildIdOf({ contracts }) {
  const hash = createHash('sha256')
  for (const name of Object.keys(contracts).sort()) hash.update(`${name}:${contracts[name]?.bytecode}`)
  return hash.digest('hex').slice(0, 8)
}

/** @param {ContractRecord} contract */
export function runtimeCodeOf({ bytecode, runtime: { start, length } }) {
  return `0x${bytecode.slice(2 + 2 * start, 2 + 2 * (start + length))}`
}

/**
 * @param {Record<string, any>} outputs What solc gave for each contract.
 * @param {string} compiler
 * @param {(path: string) => string} readSource
 * @returns {Record<string, ContractRecord>}
 */
function recordsOf(outputs, compiler, readSource) {
  const metadata = Object.values(outputs).map((output) => JSON.parse(output.metadata))
  const paths = new Set(metadata.flatMap(({ sources }) => Object.keys(sources)))
  const input = {
    language: 'Solidity',
    sources: Object.fromEntries([...paths].map((path) => [path, { content: readSource(path) }])),
    settings: { remappings: metadata[0].settings.remappings, outputSelection: { '*': { '': ['ast'] } } },
  }
  const { sources, errors } = JSON.parse(loadSolc(compiler).compile(JSON.stringify(input)))
  const units = Object.values(sources ?? {}).flatMap((/** @type {any} */ { ast }) => ast ?? [])
  if (units.length === 0) throw new Error(`The contracts' sources do not parse: ${JSON.stringify(errors, null, 2)}`)

  const records = Object.entries(outputs).map(([name, { abi, evm }], i) => {
    const [creation = '', runtime = ''] = [evm.bytecode, evm.deployedBytecode].map(({ object }) =>
      object.replace(/^0x/, ''),
    )
    const start = creation.indexOf(runtime) / 2
    if (start < 0) throw new Error(`The creation code of ${name} does not hold its runtime code.`)
    const { compiler, settings, sources } = metadata[i]
    const hashes = Object.entries(sources).map(([path, { keccak256 }]) => [path, { keccak256 }])
    const record = {
      abi,
      bytecode: `0x${creation}`,
      runtime: { start, length: runtime.length / 2 },
      immutables: nameImmutables(name, evm.deployedBytecode.immutableReferences ?? {}, units),
      metadata: { compiler, settings, sources: Object.fromEntries(hashes) },
    }
    return [name, record]
  })
  return Object.fromEntries(records)
}

/**
 * The reference contracts keep only their creation code, so this compiles the Operator for the rest.
 * @param {string} project
 */
function compileOperator(project) {
  const wanted = ['abi', 'metadata', 'evm.bytecode.object', 'evm.deployedBytecode']
  const input = {
    language: 'Solidity',
    sources: { [OPERATOR_FILE]: { content: readPackageFile(OPERATOR_FILE) } },
    settings: {
      optimizer: { enabled: true, runs: 1_000_000 },
      outputSelection: { [OPERATOR_FILE]: { Operator: wanted } },
    },
  }
  const callbacks = { import: (/** @type {string} */ path) => ({ contents: readPackageFile(path) }) }
  const output = JSON.parse(loadSolc('solc-0.8.19').compile(JSON.stringify(input), callbacks))
  const operator = output.contracts?.[OPERATOR_FILE]?.Operator
  if (`0x${operator?.evm.bytecode.object}` !== readJson(project, 'cache/reference/Operator.json').bytecode) {
    throw new Error(`The Operator compiles to other code than ${project} deploys. See reference-contracts.mjs.`)
  }
  return operator
}
