// Lets every command take a label for an address. Which address it is depends on the chain, and parsers run before a
// command connects, so labels are replaced between parsing and the action. A command never sees one.
import type { Command } from 'commander'
import { isLabel } from '../../feeds/records/label.js'

/** What `parse.address` leaves in place of an address. */
export class PendingLabel {
  readonly text: string
  /** Why the text is no address. */
  readonly refusal: Error
  /** An asset may also be a code, such as USD. */
  readonly kind: 'address' | 'asset'

  constructor(text: string, refusal: Error, kind: PendingLabel['kind'] = 'address') {
    this.kind = kind
    this.text = text
    this.refusal = refusal
  }
}

export type LabelUse = {
  text: string
  /** A feed may also be a pair, and `text` is an argument that the command parses itself. */
  kind: 'address' | 'asset' | 'feed' | 'text'
  refusal?: Error
  replace(address: string): void
}

/** The values that `parse.address` gave, those declared as `<feed>`, and an `[address]` without a parser. */
export function labelUses(command: Command): LabelUse[] {
  const options = command.opts()
  // With these, an ENS record holds an address of another chain than the node's.
  const isOtherChain = (options.coinType ?? options.chainId) !== undefined
  return [
    ...command.registeredArguments.flatMap((argument, i) => {
      const value = command.processedArgs[i]
      // For a command of one feed, several words are one name without quotes.
      if (Array.isArray(value) && value.length > 1 && command.usage().endsWith('<feed>')) return []
      const isText = argument.name() === 'address' && !argument.parseArg && !isOtherChain
      return usesAt(command.processedArgs, i, argument.name() === 'feed' ? 'feed' : isText ? 'text' : undefined)
    }),
    ...command.options.flatMap((option) =>
      usesAt(options, option.attributeName(), option.flags.endsWith('<feed>') ? 'feed' : undefined),
    ),
  ]
}

function usesAt(holder: object, key: string | number, kind?: LabelUse['kind']): LabelUse[] {
  const value: unknown = Reflect.get(holder, key)
  const replace = (address: string): void => void Reflect.set(holder, key, address)
  if (value instanceof PendingLabel) return [{ text: value.text, kind: value.kind, refusal: value.refusal, replace }]
  if (typeof value === 'string') return kind && isLabel(value.trim()) ? [{ text: value.trim(), kind, replace }] : []
  // Such as an oracle with its admin, or a token with its feed.
  if (value?.constructor === Object)
    return Object.keys(value).flatMap((field) => usesAt(value, field, field === 'feed' ? 'feed' : undefined))
  if (!Array.isArray(value)) return []
  // `ETH / USD` without quotes is one pair.
  return value.flatMap((_, i) => (value[i - 1] === '/' || value[i + 1] === '/' ? [] : usesAt(value, i, kind)))
}
