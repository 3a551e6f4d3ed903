// One command often follows another within a block's time, and must not be answered by a node that lacks its write.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Client } from 'viem'
import { CATCH_UP_MS } from '../chain/own-writes.js'
import { readFrom, readsFrom } from '../chain/provider.js'
import { fileNameFor, replaceFile, stateFolder } from './state-folder.js'

type LastWrite = { provider: string; block: number; time: number }

/** Has the client read from the block of the last command's write on, and leaves its own for the next. */
export function followLastWrite(client: Client, urls: readonly string[]): Client {
  const path = join(stateFolder(), 'last-write.json')
  const provider = fileNameFor([client.chain?.id, urls])
  let known = 0
  try {
    const last: LastWrite = JSON.parse(readFileSync(path, 'utf8'))
    if (last.provider === provider && Math.abs(Date.now() - last.time) < CATCH_UP_MS) known = last.block
  } catch {
    // There has been none.
  }
  if (known > 0) readFrom(client, known)

  process.once('exit', () => {
    const block = readsFrom(client)
    try {
      if (block > 0 && block !== known) replaceFile(path, JSON.stringify({ provider, block, time: Date.now() }))
    } catch {
      // The journal, which is in the same folder, has warned of it.
    }
  })
  return client
}
