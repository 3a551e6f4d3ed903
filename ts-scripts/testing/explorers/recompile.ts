// What every verifier does with a submission: it compiles the input, and compares the result with its own node's chain.
import { createHash, randomUUID } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { loadSolc } from '../../toolchain/load-solc.mjs'
import { root } from '../../toolchain/shell.mjs'

export type Job = { address: string; identifier: string; compiler: string; input: unknown }
export type Verdict =
  | { match: 'exact' | 'partial'; constructorArguments: string }
  | { fault: 'name' | 'code' | 'not-deployed' }
  | { fault: 'compile'; message: string }

/** Hex digits, without 0x. */
export type Created = { hash: string; creator: string; code: string }

type Code = { object: string; immutableReferences?: Record<string, { start: number; length: number }[]> }
type Output = {
  errors?: { severity: string; message: string }[]
  contracts?: Record<string, Record<string, { evm: { bytecode: Code; deployedBytecode: Code } }>>
}
type Trace = { type: string; action: { from: string; init: string }; result?: { address?: string } }

/** The packages of the compilers that a stand-in has, by their full versions. */
const compilers: Record<string, string> = {
  '0.8.37+commit.f401782d': 'solc',
  '0.8.19+commit.7dd6d404': 'solc-0.8.19',
}

const METADATA = /a2646970667358221220[\da-f]{64}64736f6c6343[\da-f]{6}0033/g
const CACHE = join(root, 'cache/explorers')

export function hasCompiler(version: string): boolean {
  return Object.hasOwn(compilers, version)
}

/** A compile takes seconds, so its output is kept under the hash of the compiler's version and whole input. */
function compile(version: string, input: object): Output {
  const text = JSON.stringify(input)
  const file = join(CACHE, `${createHash('sha256').update(version).update(text).digest('hex')}.json`)
  if (!existsSync(file)) {
    const solc = loadSolc(compilers[version] ?? '')
    if (!solc.version().startsWith(version)) throw new Error(`The installed solc is ${solc.version()}, not ${version}.`)
    const draft = `${file}.${randomUUID()}`
    mkdirSync(CACHE, { recursive: true })
    writeFileSync(draft, solc.compile(text))
    renameSync(draft, file)
  }
  return JSON.parse(readFileSync(file, 'utf8'))
}

async function rpc<T>(url: string, method: string, ...params: unknown[]): Promise<T> {
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params })
  const headers = { 'content-type': 'application/json', connection: 'close' }
  return ((await (await fetch(url, { method: 'POST', headers, body })).json()) as { result: T }).result
}

export async function chainIdAt(rpcUrl: string): Promise<string> {
  return String(Number(await rpc(rpcUrl, 'eth_chainId')))
}

export async function codeAt(rpcUrl: string, address: string): Promise<string> {
  return (await rpc<string>(rpcUrl, 'eth_getCode', address, 'latest')).slice(2)
}

/** An explorer's index, from anvil's traces. */
export async function creationOf(rpcUrl: string, address: string): Promise<Created | undefined> {
  const found = await rpc<{ hash: string } | null>(rpcUrl, 'ots_getContractCreator', address)
  if (!found) return undefined
  const traces = await rpc<Trace[]>(rpcUrl, 'trace_transaction', found.hash)
  const trace = traces.find(({ result }) => result?.address?.toLowerCase() === address.toLowerCase())
  return trace && { hash: found.hash, creator: trace.action.from, code: trace.action.init.slice(2) }
}

export async function recompile(rpcUrl: string, { address, identifier, compiler, input }: Job): Promise<Verdict> {
  const [onChain, created] = await Promise.all([codeAt(rpcUrl, address), creationOf(rpcUrl, address)])
  if (!onChain || !created) return { fault: 'not-deployed' }

  const [, file = '', name = ''] = /^(.*):([^:]*)$/.exec(identifier) ?? []
  const wanted = ['evm.bytecode.object', 'evm.deployedBytecode.object', 'evm.deployedBytecode.immutableReferences']
  const { settings, ...rest } = input as { settings?: object }
  const output = compile(compiler, {
    ...rest,
    settings: { ...settings, outputSelection: { [file]: { [name]: wanted } } },
  })
  const error = output.errors?.find(({ severity }) => severity === 'error')
  if (error) return { fault: 'compile', message: error.message }
  const evm = output.contracts?.[file]?.[name]?.evm
  if (!evm) return { fault: 'name' }

  const runtime = Buffer.from(onChain, 'hex')
  for (const { start, length } of Object.values(evm.deployedBytecode.immutableReferences ?? {}).flat()) {
    if (start + length <= runtime.length) runtime.fill(0, start, start + length)
  }
  const size = evm.bytecode.object.length
  const ours = `${evm.bytecode.object} ${evm.deployedBytecode.object}`
  const theirs = `${created.code.slice(0, size)} ${runtime.toString('hex')}`
  if (ours.replace(METADATA, '') !== theirs.replace(METADATA, '')) return { fault: 'code' }
  return { match: ours === theirs ? 'exact' : 'partial', constructorArguments: created.code.slice(size) }
}
