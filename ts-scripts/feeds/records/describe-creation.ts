// What an entry says of a contract that this program did not deploy, from its creation code.
import {
  type Abi,
  type AbiParameter,
  type Address,
  type Client,
  decodeAbiParameters,
  encodeAbiParameters,
  type Hex,
} from 'viem'
import * as abis from '../../chain/generated/abis.js'
import { decodeCloneCreation } from '../campaign/clone.js'
import { operatorAbi } from '../deploy/deploy-operator.js'
import { identifyContract } from '../inspect/identify-contract.js'
import { matchCreationCode } from '../inspect/match-code.js'
import { describeSettings } from '../settings/describe-settings.js'
import { settingsOf } from '../settings/rows.js'
import type { Creation } from './broadcast.js'
import type { DeploymentRecord } from './format.js'
import { isSame } from './label.js'

export const UNKNOWN_CONTRACT = 'unknown'

/** A Campaign that a constructor made is the code that the clones share. */
const SUPPORTING_ROLES = new Map([
  ['CampaignFactory', 'factory'],
  ['Campaign', 'implementation'],
])

const MAX_ARGUMENT_WORDS = 64

type Description = Pick<DeploymentRecord, 'contract' | 'constructorArguments' | 'settings' | 'version' | 'role'>

/** A contract that is not ours has no settings. Ours, built with another compiler or its other settings, has no version. */
export async function describeCreation(
  client: Client | undefined,
  { name, code, argumentCount }: Pick<Creation, 'name' | 'code' | 'argumentCount'>,
): Promise<Description> {
  const clone = decodeCloneCreation(code)
  // Where the node can tell, a clone of other code is no campaign, whatever its form.
  if (clone && (!client || (await runsCampaignCode(client, clone.implementation)))) {
    const settings = settingsOf(await describeSettings(client, 'Campaign', [clone.terms, clone.assets]))
    return { contract: 'Campaign', constructorArguments: '0x', settings }
  }

  const match = matchCreationCode(code)
  const contract = match?.contract ?? name ?? UNKNOWN_CONTRACT
  const inputs = constructorOf(contract)
  const fits = inputs && (match || (argumentCount ?? inputs.length) === inputs.length)
  const found = fits ? decodeFirst(inputs, match ? [match.args] : endingsOf(code)) : undefined
  return {
    contract,
    constructorArguments: match?.args ?? found?.encoded,
    settings: found && settingsOf(await describeSettings(client, contract, found.values)),
    version: match?.release.version,
    role: SUPPORTING_ROLES.get(contract),
  }
}

async function runsCampaignCode(client: Client, implementation: Address): Promise<boolean> {
  const identity = await identifyContract(client, implementation)
  return 'contract' in identity && identity.contract === 'Campaign' && identity.match !== 'modified'
}

function constructorOf(contract: string): readonly AbiParameter[] | undefined {
  const [, abi] = Object.entries<Abi>({ ...abis, operatorAbi }).find(([key]) => isSame(key, `${contract}Abi`)) ?? []
  return abi?.find((item) => item.type === 'constructor')?.inputs
}

/** The arguments end the code, and are a whole number of words. */
function endingsOf(code: Hex): Hex[] {
  const length = Math.min(MAX_ARGUMENT_WORDS, Math.floor((code.length - 2) / 64))
  return Array.from({ length }, (_, i) => `0x${code.slice(-64 * (i + 1))}` as const)
}

/** Decoding ignores padding and extra words, so only a candidate that encodes to itself again counts. */
function decodeFirst(
  inputs: readonly AbiParameter[],
  candidates: readonly Hex[],
): { encoded: Hex; values: readonly unknown[] } | undefined {
  for (const encoded of candidates) {
    try {
      const values = decodeAbiParameters(inputs, encoded)
      if (isSame(encodeAbiParameters(inputs, values), encoded)) return { encoded, values }
    } catch {
      // It is too short, or no encoding of these types.
    }
  }
  return undefined
}
