// What a Solidity file offers to one that imports it, and each contract's ABI.
import { existsSync, readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { AbiItem } from 'ox'
import type { Abi } from 'viem'
import { loadSolc } from '../../toolchain/load-solc.mjs'
import { root } from '../../toolchain/shell.mjs'
import { filesIn } from '../../toolchain/stamp.mjs'
import { atMost, type Term } from './terms.js'

type Variable = { name: string; storageLocation: string; typeName: { src: string } }
type Declaration = {
  nodeType: string
  name?: string
  kind?: string
  contractKind?: string
  visibility?: string
  implemented?: boolean
  stateMutability?: string
  nodes?: Declaration[]
  members?: Variable[]
  parameters?: { parameters: Variable[] }
  returnParameters?: { parameters: Variable[] }
}

export function describeContracts(): Term[] {
  const sources = Object.fromEntries(filesIn('src').map((path) => [path, readFileSync(join(root, path))]))
  const input = {
    language: 'Solidity',
    sources: Object.fromEntries(Object.entries(sources).map(([path, bytes]) => [path, { content: String(bytes) }])),
    settings: { stopAfter: 'parsing', outputSelection: { '*': { '': ['ast'] } } },
  }
  const parsed: Record<string, { ast: Declaration }> = JSON.parse(
    loadSolc('solc').compile(JSON.stringify(input)),
  ).sources
  return Object.entries(sources).flatMap(([path, bytes]) =>
    (parsed[path]?.ast.nodes ?? [])
      .filter(({ name }) => name)
      .flatMap((node) => describeDeclaration(path, bytes, node)),
  )
}

/** An ABI's entries, with the names by which viem gives a struct's fields and an event's arguments. */
export function describeAbi(name: string, abi: Abi): Term[] {
  return abi.map((item) => `abi ${name}: ${AbiItem.format(item)}`)
}

function describeDeclaration(path: string, source: Buffer, node: Declaration): Term[] {
  const subject = `${path}: ${signatureOf(source, node)}`
  // FluxAggregator's parts are files of their own only for the reader's sake, and nobody is meant to inherit them.
  const members = path.startsWith('src/feeds/flux/') ? [] : (node.nodes ?? [])
  // The ABI has the rest, in whichever base contract they are declared.
  const inherited = members.filter(
    ({ nodeType, visibility = 'internal', kind }) =>
      (visibility === 'internal' || kind === 'constructor') && !/^(Error|Event|UsingFor)/.test(nodeType),
  )
  const terms = [subject, ...inherited.map((member) => `${subject} has ${signatureOf(source, member)}`)]
  if (node.nodeType !== 'ContractDefinition') return terms

  const unwritten = members.filter(({ implemented }) => implemented === false).map((one) => signatureOf(source, one))
  const artifact = join(root, 'out', basename(path), `${node.name}.json`)
  const { abi = [] } = existsSync(artifact) ? JSON.parse(readFileSync(artifact, 'utf8')) : {}
  return [...terms, atMost(`${subject} leaves to its heir`, unwritten), ...describeAbi(node.name ?? '', abi)]
}

function signatureOf(source: Buffer, node: Declaration): string {
  const typeOf = ({ typeName }: Variable): string => {
    const [start = 0, length = 0] = typeName.src.split(':').map(Number)
    return source.toString('utf8', start, start + length)
  }
  const word = node.contractKind ?? node.kind ?? node.nodeType.replace(/Definition|Declaration/, '').toLowerCase()
  const fields = node.members?.map((field) => (field.typeName ? `${typeOf(field)} ${field.name}` : field.name))
  const [takes, gives] = [node.parameters, node.returnParameters].map((list) => list?.parameters.map(typeOf).join(', '))
  return [
    `${word} ${node.name}`.trim(),
    fields ? ` { ${fields.join(', ')} }` : '',
    takes === undefined ? '' : `(${takes})`,
    gives ? ` returns (${gives})` : '',
  ].join('')
}
