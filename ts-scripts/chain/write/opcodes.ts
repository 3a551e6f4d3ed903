import type { Client, Hex } from 'viem'
import { getBlock } from 'viem/actions'
import { causesOf, FeedwrightError, ownErrorIn } from '../../common/errors.js'
import { builds } from '../generated/builds.js'
import { networkOf } from '../networks.js'
import { forgeAdvice } from './forge-command.js'

/** The opcodes of our build that a chain may lack, newest first. `use` is code that runs one and leaves no trace. */
const recentOpcodes = [
  { name: 'MCOPY', opcode: 0x5e, fork: 'Cancun', evmWithout: 'shanghai', use: '6000600060005e' },
  { name: 'PUSH0', opcode: 0x5f, fork: 'Shanghai', evmWithout: 'london', use: '5f50' },
  { name: 'SELFBALANCE', opcode: 0x47, fork: 'Istanbul', evmWithout: 'petersburg', use: '4750' },
]
type RecentOpcode = (typeof recentOpcodes)[number]

/** The end of each probe, which returns the byte 0x01. */
const RETURN_ONE = '600160005360016000f3'

/** The messages of geth, revm, Nethermind and Parity. */
const UNKNOWN_OPCODE = /invalid ?opcode|NotActivated|OpcodeNotFound|bad ?instruction/i

const missingByClient = new WeakMap<Client, RecentOpcode[]>()

/**
 * Throws `unsupported-evm` if the chain lacks an opcode that one of our contracts uses. A simulation cannot tell,
 * since it runs only the constructor. Bytecode that is not from our build passes unchecked.
 */
export async function requireOpcodes(client: Client, contract: { bytecode: Hex; args: unknown }): Promise<void> {
  const build = builds.find(({ bytecode }) => bytecode === contract.bytecode)
  if (!build) return
  const missing = missingByClient.get(client) ?? (await findMissing(client))
  missingByClient.set(client, missing)
  const needed = missing.filter(({ opcode }) => build.opcodes.includes(opcode))
  const oldest = missing.at(-1)
  if (!oldest || needed.length === 0) return

  const [network, block] = await Promise.all([networkOf(client), getBlock(client)])
  const isLegacy = network.legacy || typeof block.baseFeePerGas !== 'bigint'
  const names = needed.map(({ name, fork }) => `${name} (from ${fork})`).join(' and ')
  throw new FeedwrightError(
    'unsupported-evm',
    `cannot deploy ${build.name}: this build of it uses ${names}, which ${network.title} lacks. It was not sent.\n` +
      forgeAdvice(build, contract.args as unknown[], { evmVersion: oldest.evmWithout, isLegacy }),
  )
}

/** Each probe uses one opcode fewer than the last, so a chain that has them all costs one request. */
async function findMissing(client: Client): Promise<RecentOpcode[]> {
  for (let count = 0; count < recentOpcodes.length; count++) {
    const uses = recentOpcodes.slice(count).map(({ use }) => use)
    if (await canRun(client, `0x${uses.join('')}${RETURN_ONE}`)) return recentOpcodes.slice(0, count)
  }
  return recentOpcodes
}

/** Any failure but an unknown opcode is thrown, since it says nothing about the chain. */
async function canRun(client: Client, data: Hex): Promise<boolean> {
  try {
    if ((await client.request({ method: 'eth_call', params: [{ data }, 'latest'] })) === '0x01') return true
  } catch (error) {
    if (isUnknownOpcode(error)) return false
    if (ownErrorIn(error)) throw error
  }

  // ZKsync Era and others refuse a call without `to`. A node that takes deployments can estimate one.
  try {
    await client.request({ method: 'eth_estimateGas', params: [{ from: client.account?.address, data }] })
    return true
  } catch (error) {
    if (isUnknownOpcode(error)) return false
    throw error
  }
}

function isUnknownOpcode(error: unknown): boolean {
  return causesOf(error).some((cause) => {
    const { details, data } = cause as { details?: unknown; data?: unknown }
    return [details, data].some((text) => typeof text === 'string' && UNKNOWN_OPCODE.test(text))
  })
}
