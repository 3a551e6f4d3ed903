import type { Client } from 'viem'
import { rethrowOutage } from './missing-data.js'

/** anvil or Hardhat. `instance` changes when it is restarted or reset. */
export type DevNode = { instance: string; isFork: boolean }

type Metadata = { instanceId?: string; forkedNetwork?: object | null }

/** Providers reject an unknown method in many ways, so the client's name decides whether an error matters. */
export async function identifyDevNode(client: Client, isExpected: boolean): Promise<DevNode | undefined> {
  const askName = (): Promise<string | undefined> =>
    client.request({ method: 'web3_clientVersion' }, { retryCount: 0 }).catch(() => undefined)
  const isDev = (name = ''): boolean => /^(anvil|hardhat)/i.test(name)
  if (!isExpected && !isDev(await askName())) return undefined

  const metadata = await (client.request({ method: 'hardhat_metadata' } as never) as Promise<Metadata | null>)
    .catch(rethrowOutage)
    .catch(async (error: unknown) => {
      const name = await askName()
      if (name === undefined || isDev(name)) throw error
      return undefined
    })
  return metadata?.instanceId ? { instance: metadata.instanceId, isFork: Boolean(metadata.forkedNetwork) } : undefined
}
