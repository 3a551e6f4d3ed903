import { loadSolc } from './load-solc.mjs'

/** @typedef {{ abi: unknown[], bytecode: string }} Artifact */

/**
 * Compiles a contract that needs another compiler or EVM than forge's build has.
 * @param {{ name: string, compiler: string, file: string, evmVersion?: string }} contract
 * @param {(path: string) => string} readSource
 * @returns {Artifact}
 */
export function compileContract({ name, compiler, file, evmVersion }, readSource) {
  const input = {
    language: 'Solidity',
    sources: { [file]: { content: readSource(file) } },
    settings: {
      optimizer: { enabled: true, runs: 1_000_000 },
      evmVersion,
      outputSelection: { [file]: { [name]: ['abi', 'evm.bytecode.object'] } },
    },
  }
  const output = JSON.parse(
    loadSolc(compiler).compile(JSON.stringify(input), { import: (path) => ({ contents: readSource(path) }) }),
  )
  const contract = output.contracts?.[file]?.[name]
  if (!contract) throw new Error(`${file} does not compile: ${JSON.stringify(output.errors, null, 2)}`)
  return { abi: contract.abi, bytecode: `0x${contract.evm.bytecode.object}` }
}
