// The text of deployments/CHAIN_ID.json. It is a stored format: later releases must read what this one writes.
import { type Address, type Hash, type Hex, isAddress, isHash, isHex } from 'viem'
import type { Settings } from '../../chain/write/deployment.js'
import { FeedwrightError } from '../../common/errors.js'
import { printable } from '../../common/text.js'

/** Raise it only for a change that an earlier release would misread. That release keeps new fields as they are. */
const FORMAT_VERSION = 1

/** An entry of `deployments/CHAIN_ID.json`. What was not known of a contract that was added later is left out. */
export type DeploymentRecord = {
  /** Its label, which commands take in place of the address. */
  name?: string
  /** Such as "FundMe". */
  contract: string
  /** Set on a contract that only serves another, such as "aggregator" beside a feed's proxy. */
  role?: string
  address: Address
  transactionHash?: Hash
  blockNumber?: number
  deployer?: Address
  /** ABI-encoded, as block explorers want them. */
  constructorArguments?: Hex
  settings?: Settings
  /** The version of Feedwright that the contract is from. */
  version?: string
  /** Set if it was deployed on anvil or Hardhat, as on a fork, and so not on the public chain with this id. */
  devNode?: string
}

/** `deployments` also holds the entries that this release does not understand. */
export type RecordFile = { formatVersion: number; chainId: number; deployments: unknown[] }

const isText = (value: unknown): value is string => typeof value === 'string'
const isAnAddress = (value: unknown): boolean => isText(value) && isAddress(value)
const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

/** In the order in which they are written. */
const fields: Record<keyof DeploymentRecord, (value: unknown) => boolean> = {
  name: isText,
  contract: isText,
  role: isText,
  address: isAnAddress,
  transactionHash: (value) => isText(value) && isHash(value),
  blockNumber: Number.isSafeInteger,
  deployer: isAnAddress,
  constructorArguments: (value) => isHex(value),
  settings: isObject,
  version: isText,
  devNode: isText,
}

/** Marks a number that a float would change, which is held as text between reading and writing. */
const EXACT = '\0exact:'

export function emptyFile(chainId: number): RecordFile {
  return { formatVersion: FORMAT_VERSION, chainId, deployments: [] }
}

export function recordsIn({ deployments }: RecordFile): DeploymentRecord[] {
  return deployments.filter(isRecord)
}

function isRecord(entry: unknown): entry is DeploymentRecord {
  return isObject(entry) && 'contract' in entry && 'address' in entry
}

/** Our fields in their order, then any others. */
export function inOrder(record: DeploymentRecord): DeploymentRecord {
  const ordered = { ...Object.fromEntries(Object.keys(fields).map((key) => [key, undefined])), ...record }
  return Object.fromEntries(Object.entries(ordered).filter(([, value]) => value !== undefined)) as DeploymentRecord
}

export function formatFile(file: RecordFile): string {
  return `${JSON.stringify(file, undefined, 2).replace(/"\\u0000exact:([-+.\deE]+)"/g, '$1')}\n`
}

export function parseFile(text: string, path: string, chainId: number): RecordFile {
  const refuse = (reason: string): FeedwrightError =>
    new FeedwrightError('invalid-records', `cannot read ${path}: ${reason}.`)
  const lineAt = (index: number): number => text.slice(0, index).split('\n').length

  if (text.trim() === '') throw refuse('it is empty. Restore it from version control, or delete it')
  const marker = text.search(/^(<{7}|={7}|>{7})/m)
  if (marker >= 0) throw refuse(`line ${lineAt(marker)} has a merge conflict. Keep both sides, each as whole entries`)
  try {
    JSON.parse(text)
  } catch (error) {
    // The parser's own message quotes the text.
    const position = /position (\d+)/.exec(String(error))?.[1]
    const where = position ? ` at line ${lineAt(Number(position))}` : ''
    throw refuse(`it is not valid JSON${where}. Correct it, or restore it from version control`)
  }

  const file: unknown = JSON.parse(
    keepExact(text, (key, index) =>
      refuse(`line ${lineAt(index)} repeats ${printable(key)}, as if a merge had joined two entries. Separate them`),
    ),
  )
  const version = isObject(file) && Number.isSafeInteger(file.formatVersion) ? Number(file.formatVersion) : 0
  if (version > FORMAT_VERSION) {
    throw refuse(`it has format ${version}, and this release reads format ${FORMAT_VERSION}. Upgrade Feedwright`)
  }
  if (!isObject(file) || version < 1 || !Array.isArray(file.deployments) || file.chainId === undefined) {
    throw refuse('it is not a Feedwright record, which has "formatVersion", "chainId" and a list of "deployments"')
  }
  const chainIds = [file, ...file.deployments.filter(isObject)].map((one) => one.chainId)
  const other = chainIds.find((id, i) => id !== chainId && (i === 0 || id !== undefined))
  if (other !== undefined) {
    throw refuse(`it holds entries of chain ${JSON.stringify(other)}, not ${chainId}. Move them to that chain's file`)
  }

  for (const [i, entry] of file.deployments.entries()) {
    const wrong = isRecord(entry) && wrongField(entry)
    if (wrong) throw refuse(`entry ${i + 1} has an invalid "${wrong}". Correct it, or restore it from version control`)
  }
  return file as RecordFile
}

function wrongField(entry: Record<string, unknown>): string | undefined {
  return Object.entries(fields).find(([key, isValid]) => key in entry && !isValid(entry[key]))?.[0]
}

/** `JSON.parse` silently drops the first of two equal keys, and rounds long numbers. Writing back would lose both. */
function keepExact(json: string, repeated: (key: string, index: number) => Error): string {
  const keys: Set<string>[] = []
  return json.replace(/("(?:[^"\\]|\\.)*")(\s*:)?|[{}]|-?\d[-+.\deE]*/g, (token, text, colon, index: number) => {
    if (token === '{') keys.push(new Set())
    else if (token === '}') keys.pop()
    else if (colon && keys.at(-1)?.has(text)) throw repeated(text, index)
    else if (colon) keys.at(-1)?.add(text)
    else if (!text && !/^\d{1,15}(\.0+)?$/.test(token) && String(Number(token)) !== token) {
      return JSON.stringify(EXACT + token)
    }
    return token
  })
}
