// The step between checking a deployment's settings and sending it.
import type { Abi, Client, ContractConstructorArgs, Hex } from 'viem'
import type { Settings } from '../../chain/write/deployment.js'
import { type Deployment, deploy, type WriteOptions } from '../../chain/write/write.js'
import type { RecordOptions } from '../records/recorder.js'
import { describeSettings } from '../settings/describe-settings.js'
import { type PreviewOptions, previewOf, type Sources } from '../settings/preview.js'
import { type SettingRow, settingsOf } from '../settings/rows.js'
import type { WarningOptions } from '../warnings.js'

export type DeployOptions = WriteOptions & WarningOptions & PreviewOptions & RecordOptions

export type DeploymentWithSettings = Deployment & { settings: Settings }

type PlannedContract<abi extends Abi> = {
  name: string
  abi: abi
  bytecode: Hex
  args: ContractConstructorArgs<abi>
  role?: string
  keepArguments?: boolean
  notes?: string[]
  /** The settings that are not constructor arguments. */
  otherRows?: readonly SettingRow[]
  sources: Sources
  warnings: readonly string[]
}

/** Reports a contract's settings and the warnings about them, and then deploys it. */
export async function previewAndDeploy<const abi extends Abi>(
  client: Client,
  { otherRows = [], sources, notes, warnings, ...contract }: PlannedContract<abi>,
  options: DeployOptions,
): Promise<DeploymentWithSettings> {
  const rows = [...(await describeSettings(client, contract.name, contract.args as unknown[])), ...otherRows]
  options.onPreview?.({ ...previewOf(contract.name, rows, sources), ...(notes && { notes }) })
  for (const warning of warnings) options.onWarning?.(warning)

  const settings = settingsOf(rows)
  return { ...(await deploy(client, { ...contract, settings }, options)), settings }
}
