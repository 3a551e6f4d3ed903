import type { Address, Client, Transaction } from 'viem'
import { getBlock, getBlockNumber } from 'viem/actions'
import { expect, vi } from 'vitest'
import { startCli } from './cli.js'
import type { NodeFiles } from './node.js'

/** Waits for assertions about other processes, which a loaded machine may delay for a long time. */
export function waitUntil<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 90_000, interval: 250 })
}

export type NodeProcess = {
  pid(): number | undefined
  /** Waits until it has started, and returns its URL. */
  isUp(): Promise<string>
  log(): string
  kill(): Promise<void>
  /** With the same files, unless others are given. */
  restart(files?: NodeFiles): void
}

/** `feedwright node`, as a process of its own. */
export function nodeProcess(files: NodeFiles, env: NodeJS.ProcessEnv = {}): NodeProcess {
  const start = ({ jobs, config, dataDir, databaseUrl = '' }: NodeFiles): ReturnType<typeof startCli> =>
    startCli(['node', '--jobs', jobs, '--config', config, '--data-dir', dataDir, '--listen', '0'], {
      DATABASE_URL: databaseUrl,
      ...env,
    })
  let running = start(files)
  return {
    pid: () => running.child.pid,
    isUp: () =>
      waitUntil(() => {
        const line = running.output.stderr.split('\n').find((text) => text.includes('the node has started'))
        expect(line, running.output.stderr).toBeDefined()
        return JSON.parse(line ?? '').url
      }),
    log: () => running.output.stderr,
    async kill() {
      expect(running.child.exitCode, running.output.stderr).toBeNull()
      running.child.kill('SIGKILL')
      await running.ended
    },
    restart(others = files) {
      running = start(others)
    },
  }
}

/** Every transaction that these accounts have in the chain, reverted or not. */
export async function minedFrom(client: Client, accounts: { address: Address }[]): Promise<Transaction[]> {
  const mined: Transaction[] = []
  for (let blockNumber = await getBlockNumber(client, { cacheTime: 0 }); blockNumber > 0n; blockNumber--) {
    const { transactions } = await getBlock(client, { blockNumber, includeTransactions: true })
    mined.push(...transactions.filter(({ from }) => accounts.some(({ address }) => address.toLowerCase() === from)))
  }
  return mined
}
