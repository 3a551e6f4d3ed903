import { defaultGasLimit } from '../../pipeline/default-gas-limit.js'
import type { NodeChain } from '../chains/open-chains.js'

/** Precedence: the job's limit, then the config's, then the default for the chain's gas rules. */
export async function gasLimitOn({ settings, client }: NodeChain, jobLimit: bigint | undefined): Promise<number> {
  return Number(jobLimit ?? settings.gas_limit ?? (await defaultGasLimit(client)))
}
