import { z } from 'zod'
import { messageOf } from '../../common/errors.js'
import { type Severity, severities } from '../alert.js'
import type { Channel, ChannelKind } from '../channels/channel.js'
import { severitySetting } from '../rules/settings.js'
import { chainSetting, nameSetting } from './source-config.js'

export type ChannelConfig = {
  name: string
  kind: string
  /** Without them, every chain. */
  chains?: string[]
  severities: readonly Severity[]
  /** The kind's own keys. */
  settings: Record<string, unknown>
  channel: Channel
}

const EMPTY = 'it is empty, so nothing would be sent. Leave it out to take all'

/** One `[[channel]]` table of this kind. */
export function channelSchema(kind: string, definition: ChannelKind, defaultName: string): z.ZodType<ChannelConfig> {
  return z
    .strictObject({
      ...definition.schema,
      kind: z.literal(kind).meta({
        description: 'One of the kinds of channel below.',
        typeName: 'string',
      }),
      name: nameSetting.default(defaultName).meta({
        description: 'A unique name. Pending alerts are stored under it, so name channels before you reorder them.',
        defaultText: 'the kind: `webhook`, `webhook-2`, ...',
      }),
      chains: z.array(chainSetting).min(1, EMPTY).optional().meta({
        description: 'The chains whose alerts it receives.',
        defaultText: 'all',
      }),
      severities: z.array(severitySetting).min(1, EMPTY).optional().meta({
        description: 'The severities that it receives.',
        defaultText: 'all',
      }),
    })
    .transform(({ kind, name, chains, severities: wanted, ...settings }, context) => {
      try {
        const channel = definition.create(settings)
        const taken = channel.severities ?? severities
        if (!wanted || wanted.every((severity) => taken.includes(severity))) {
          return { name, kind, chains, severities: wanted ?? taken, settings, channel }
        }
        context.addIssue({ code: 'custom', path: ['severities'], message: `${kind} takes only ${taken.join(', ')}` })
      } catch (error) {
        context.addIssue({ code: 'custom', message: messageOf(error) })
      }
      return z.NEVER
    })
}
