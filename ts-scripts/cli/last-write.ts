// Commands often run within one block of each other, and the second must not read from a node that lacks the first's write.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { type Client, numberToHex, zeroAddress } from 'viem'
import { CATCH_UP_MS } from '../chain/rpc/own-writes.js'
import { readFrom, readsFrom } from '../chain/rpc/provider.js'
import { faultIn, isRolledBack } from '../chain/rpc/rpc-faults.js'
import { replaceFile } from '../common/files/replace-file.js'
import { warn } from './output/output.js'
import { fileNameFor, stateFolder } from './state-folder.js'

/** The dev modes of geth, reth and Besu, and Ganache. Each is a single node, whose errors after a restart look like lag. */
const DEV_CHAIN_ID = 1337

type LastWrite = { block: number; time: number }

const recordPath = (): string => join(stateFolder(), 'last-write.json')

/** Makes the client read at or after the block of the previous command's write, and records this command's write. */
export async function followLastWrite(client: Client, urls: readonly string[], isReadOnly = false): Promise<Client> {
  if (client.chain?.id === DEV_CHAIN_ID) return client
  const provider = fileNameFor([client.chain?.id, urls])
  const last = recentWrites()[provider]
  if (last && (await hasBlock(client, last.block))) readFrom(client, last.block)
  else if (last && !isReadOnly) record(provider, undefined)
  if (isReadOnly) return client

  const inherited = readsFrom(client)
  process.once('exit', () => {
    const block = readsFrom(client)
    // A concurrent command may have recorded a later block.
    if (block > Math.max(inherited, recentWrites()[provider]?.block ?? 0)) record(provider, { block, time: Date.now() })
  })
  return client
}

/** False if the chain has been restarted or rolled back since. It waits only for a node that may be lagging. */
async function hasBlock(client: Client, block: number): Promise<boolean> {
  const probe = (options?: { retryCount: 0 }): Promise<unknown> =>
    client.request({ method: 'eth_getBalance', params: [zeroAddress, numberToHex(block)] }, options)
  try {
    await probe({ retryCount: 0 }).catch((error: unknown) => (isRolledBack(error) ? Promise.reject(error) : probe()))
    return true
  } catch (error) {
    if (isRolledBack(error)) return false
    const fault = faultIn(error)
    if (fault && fault !== 'lag') throw error
    if (fault) warn(`the RPC node lacks block ${block}, so it may not show what the last command wrote`)
    return false
  }
}

/** Keyed by a hash of the chain id and the RPC URLs. */
function recentWrites(): Record<string, LastWrite | undefined> {
  const isRecent = ([, { block, time }]: [string, LastWrite]): boolean =>
    Number.isSafeInteger(block) && block > 0 && Math.abs(Date.now() - time) < CATCH_UP_MS
  try {
    const all: Record<string, LastWrite> = JSON.parse(readFileSync(recordPath(), 'utf8'))
    return Object.fromEntries(Object.entries(all).filter(isRecent))
  } catch {
    return {}
  }
}

function record(provider: string, write: LastWrite | undefined): void {
  try {
    replaceFile(recordPath(), JSON.stringify({ ...recentWrites(), [provider]: write }), { isPrivate: true })
  } catch {
    // The journal is in the same folder, and has already warned that it cannot write.
  }
}
