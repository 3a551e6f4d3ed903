// A deployment's settings in its result, in the words of its preview.
import type { Address } from 'viem'
import type { Preview, PreviewOptions } from '../../feeds/settings/preview.js'
import { invocation } from '../invocation.js'
import { print } from './output.js'

type SettingsOutput = {
  /** The same hooks, which also remember the preview. The last one is of the contract that was asked for. */
  watch<Hooks extends PreviewOptions>(hooks: Hooks): Hooks
  fields(): Record<string, string>
}

export function settingsOutput(): SettingsOutput {
  let last: Preview | undefined
  return {
    watch: (hooks) => ({
      ...hooks,
      onPreview(preview) {
        last = preview
        hooks.onPreview?.(preview)
      },
    }),
    fields: () => Object.fromEntries(last?.settings.map(({ label, text }) => [label, text]) ?? []),
  }
}

export function printOffer({ address, pendingOwner }: { address: Address; pendingOwner?: Address }): void {
  if (!pendingOwner) return
  const command = `${invocation()} owner accept ${address}`
  print(`\nThe sender is the owner until ${pendingOwner} accepts. As that account, on this chain, run:\n  ${command}`)
  print(`For a Safe, add: --from ${pendingOwner} --safe-batch accept.json`)
}
