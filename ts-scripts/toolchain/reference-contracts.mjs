// Other projects' real contracts, which tests and benchmarks deploy. They are built from npm and never committed.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { compileContract } from './compile.mjs'
import { fluxDifferences } from './flux-differences.mjs'
import { root } from './shell.mjs'

/** @typedef {import('./compile.mjs').Artifact} Artifact */

const flux = {
  name: 'FluxAggregator',
  compiler: 'solc-0.6.6',
  file: 'chainlink-contracts-0.4.0/src/v0.6/FluxAggregator.sol',
}

const compiled = [
  flux,
  {
    name: 'AggregatorProxy',
    compiler: 'solc-0.7.6',
    file: 'chainlink-contracts-0.4.0/src/v0.7/dev/AggregatorProxy.sol',
  },
  {
    name: 'MockV3Aggregator',
    compiler: 'solc',
    file: '@chainlink/contracts/src/v0.8/shared/mocks/MockV3Aggregator.sol',
  },
  { name: 'LinkToken', compiler: 'solc', file: '@chainlink/contracts/src/v0.8/shared/token/ERC677/LinkToken.sol' },
  { name: 'Flags', compiler: 'solc-0.6.6', file: 'chainlink-contracts-0.4.0/src/v0.6/Flags.sol' },
  { name: 'Oracle', compiler: 'solc-0.6.6', file: 'chainlink-contracts-0.4.0/src/v0.6/Oracle.sol' },
  { name: 'Operator', compiler: 'solc-0.8.19', file: '@chainlink/contracts/src/v0.8/operatorforwarder/Operator.sol' },
  {
    name: 'AuthorizedForwarder',
    compiler: 'solc-0.8.19',
    file: '@chainlink/contracts/src/v0.8/operatorforwarder/AuthorizedForwarder.sol',
  },
]

/** The ENS contracts, by the package that ships each one's bytecode. */
export const ensPackages = {
  ENSRegistry: '@ensdomains/ens',
  ReverseRegistrar: '@ensdomains/ens',
  PublicResolver: '@ensdomains/resolver',
  DefaultReverseResolver: '@ensdomains/resolver',
}

/** The manifests of the packages that they are built from, which change less often than the lock file. */
export const referenceInputs = [
  ...compiled.flatMap(({ compiler, file }) => [compiler, file.replace(/\/src\/.*/, '')]),
  ...Object.values(ensPackages),
].map((name) => `node_modules/${name}/package.json`)

/** @param {string} path */
export function readPackageFile(path) {
  // Chainlink imports `contracts@4.8.3`, which npm installs as `contracts-4.8.3`.
  return readFileSync(join(root, 'node_modules', path.replace(/contracts@(?=\d)/, 'contracts-')), 'utf8')
}

/**
 * @param {{ name: string, compiler: string, file: string }} contract
 * @returns {Artifact}
 */
function compile({ name, compiler, file }) {
  const evmVersion = compiler === 'solc' ? 'cancun' : undefined
  return compileContract({ name, compiler, file, evmVersion }, readPackageFile)
}

/** @param {string} path */
function readWithDifferences(path) {
  let source = readPackageFile(path)
  if (path !== flux.file) return source
  for (const [from, to] of Object.values(fluxDifferences).flat()) {
    if (source.split(from).length !== 2) throw new Error(`${path} does not hold "${from}" exactly once`)
    source = source.replace(from, to)
  }
  return source
}

/** Writes `cache/reference/NAME.json`, each as `{ abi, bytecode }`. */
export function buildReferenceContracts() {
  const folder = join(root, 'cache/reference')
  /** @type {(name: string, artifact: Artifact) => void} */
  const save = (name, { abi, bytecode }) =>
    writeFileSync(join(folder, `${name}.json`), JSON.stringify({ abi, bytecode }))

  mkdirSync(folder, { recursive: true })
  for (const contract of compiled) save(contract.name, compile(contract))
  save('FluxAggregatorWithDifferences', compileContract(flux, readWithDifferences))
  for (const [name, source] of Object.entries(ensPackages)) {
    save(name, JSON.parse(readPackageFile(`${source}/build/contracts/${name}.json`)))
  }
}
