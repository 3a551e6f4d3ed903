// The `ethtx` and `ethcall` tasks of a job, and whether the contracts that they name are there.
import { type Address, type Client, type Hex, isAddressEqual, isHex, padHex, toFunctionSelector } from 'viem'
import { getCode } from 'viem/actions'
import { revertDataIn } from '../../chain/rpc/rpc-error.js'
import { parseJsonSignature, parseSignature, typeList } from '../abi/parse.js'
import type { Task } from '../graph/pipeline.js'
import { wholeVariable } from '../graph/variables.js'
import type { Job } from '../spec/job.js'
import { asAddress, asChainId, asGas, asList } from '../values/convert.js'
import { type ChainSetting, type Finding, fault, warning } from './finding.js'
import { identify, noContract } from './identify.js'

/** Precompiles have no code. */
const MAX_PRECOMPILE = 0xffffn
const [SUB, GAS, PUSH1, PUSH32, DELEGATECALL] = [0x03, 0x5a, 0x60, 0x7f, 0xf4]
/** EIP-7702. */
const DELEGATION = '0xef0100'

/** A task's constant attributes. Those that come from a variable are undefined. */
export type ContractCall = {
  task: string
  isTransaction: boolean
  chainId: number | undefined
  to: Address | undefined
  /** None means any key. */
  from: Address[]
  /** From the task that encodes its data, such as `submit(uint256,int256)`. */
  signature: string | undefined
  data: Hex | undefined
  gasLimit: bigint | 'variable' | undefined
}

/** A task whose chain comes from a variable is left out. */
export function callsOf(job: Job): ContractCall[] {
  const { tasks } = job.pipeline
  return tasks.flatMap(({ name, type, written = {} }) => {
    if (type !== 'ethtx' && type !== 'ethcall') return []
    const { to = written.contract ?? '', data = '', from, gasLimit, evmChainID } = written
    const hasOwnChain = evmChainID !== undefined && evmChainID !== '$(jobSpec.evmChainID)'
    const chainId = hasOwnChain ? orUndefined(() => asChainId(evmChainID)) : job.chainId
    if (hasOwnChain && chainId === undefined) return []
    const isToOperator = job.type === 'directrequest' && wholeVariable(to) === 'jobRun.logAddress'
    const source = wholeVariable(data)
    return {
      task: name,
      isTransaction: type === 'ethtx',
      chainId,
      to: isToOperator ? job.contractAddress : orUndefined(() => asAddress(to)),
      from: (from && orUndefined(() => asList(from).map(asAddress))) || [],
      signature: signatureOf(tasks.find((task) => task.name === source)),
      data: isHex(data) ? data : undefined,
      gasLimit: gasLimit === undefined ? undefined : (orUndefined(() => asGas(gasLimit)) ?? 'variable'),
    }
  })
}

/** Whether it is a request job's answer to its own Operator. */
export function isAnswer(job: Job, { isTransaction, to }: ContractCall): boolean {
  return job.type === 'directrequest' && isTransaction && to !== undefined && isAddressEqual(to, job.contractAddress)
}

export const mayLackCode = (address: Address): boolean => BigInt(address) > 0n && BigInt(address) <= MAX_PRECOMPILE

export function checkSenders(
  { task, from, isTransaction }: ContractCall,
  { keys, id }: ChainSetting,
): Finding | undefined {
  if (!isTransaction || !keys || keys.some((key) => from.length === 0 || from.includes(key))) return undefined
  const text =
    from.length > 0
      ? `the node has none of the keys in "from": ${from.join(', ')}.`
      : `the node has no key on chain ${id}.`
  return { ...fault('no-key', text), task }
}

export async function checkTarget(
  call: ContractCall,
  { client, id, keys }: ChainSetting,
): Promise<Finding | undefined> {
  const { task, to, data, signature, isTransaction } = call
  if (!to || data === '0x') return undefined
  const code = await getCode(client, { address: to })
  if (!code) {
    // Data that is not a known function call may only be meant to be recorded on chain.
    const mayBeRecord = isTransaction && !signature
    if (mayLackCode(to) || (mayBeRecord && keys?.includes(to))) return undefined
    return { ...(mayBeRecord ? warning : fault)('no-contract', noContract(to, id)), task }
  }

  const selector = signature
    ? toFunctionSelector(signature)
    : data && data.length >= 10
      ? (data.slice(0, 10) as Hex)
      : undefined
  // A compiler writes each selector into the code, without its leading zeros.
  if (!selector || code.includes(selector.replace(/^0x(00)*/, ''))) return undefined
  if (!(await revertsWithoutReason(client, to, selector))) return undefined
  const { what } = await identify(client, to)
  // These two delegate only to themselves.
  if (mayBeProxy(code) && what !== 'an Operator' && what !== 'an Oracle for requests') return undefined
  const text = `${to} on chain ${id} ${what ? `is ${what}, and ` : ''}has no function ${signature ?? selector}.`
  return { ...fault('wrong-contract', text), task }
}

function mayBeProxy(code: Hex): boolean {
  if (code.startsWith(DELEGATION)) return true
  const bytes = Buffer.from(code.slice(2), 'hex')
  for (let at = 0; at < bytes.length; at++) {
    const opcode = bytes[at] as number
    // A real DELEGATECALL follows its gas argument. The same byte in the data after the code does not.
    if ((opcode === GAS || opcode === SUB) && bytes[at + 1] === DELEGATECALL) return true
    if (opcode >= PUSH1 && opcode <= PUSH32) at += opcode - PUSH1 + 1
  }
  return false
}

/** If the call succeeds or reverts with a reason, a fallback function may implement it. */
async function revertsWithoutReason(client: Client, to: Address, selector: Hex): Promise<boolean> {
  try {
    await client.request({
      method: 'eth_call',
      params: [{ to, data: padHex(selector, { dir: 'right', size: 260 }) }, 'latest'],
    })
    return false
  } catch (error) {
    const data = revertDataIn(error)
    if (data === undefined) throw error
    return data === '0x'
  }
}

function signatureOf(task: Task | undefined): string | undefined {
  const abi = task?.written?.abi
  if (!abi) return undefined
  const parsed = orUndefined(() => (task.type === 'ethabiencode2' ? parseJsonSignature : parseSignature)(abi))
  return parsed?.name ? `${parsed.name}(${typeList(parsed.args)})` : undefined
}

/** An attribute that does not convert is a variable, or is its task's own error. */
function orUndefined<T>(convert: () => T): T | undefined {
  try {
    return convert()
  } catch {
    return undefined
  }
}
