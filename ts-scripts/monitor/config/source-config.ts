import { z } from 'zod'
import { durationSetting } from '../../common/config-file.js'
import { printable } from '../../common/text.js'
import { GENERAL } from '../alert.js'
import type { BoundRule } from '../rules/evaluate.js'
import { commonRules, type Rule } from '../rules/rule.js'
import { type RulesSettings, rulesSchema } from '../rules/settings.js'
import type { SourceKind } from '../sources/source.js'

export type SourceConfig = {
  name: string
  kind: string
  chain: string
  periodMs: number
  timeoutMs: number
  definition: SourceKind
  /** The kind's own keys. */
  settings: Record<string, unknown>
  rules: RulesSettings
}

export const nameSetting = z
  .string()
  .trim()
  .refine((name) => /^.{1,100}$/u.test(name) && printable(name) === name, 'it must be 1 to 100 printable characters')

/** People also type a chain's name in chats, so its case is ignored. */
export const chainSetting = nameSetting.toLowerCase().refine((name) => name !== '*', 'a chain cannot be named "*"')

export const periodSetting = durationSetting.refine((ms) => ms >= 100, 'it must be at least 100ms')

export function rulesOf(definition: SourceKind): Record<string, Rule> {
  return { ...commonRules, ...definition.rules }
}

/** One `[[source]]` table of this kind. */
export function sourceSchema(kind: string, definition: SourceKind): z.ZodType<SourceConfig> {
  return z
    .strictObject({
      ...definition.schema,
      kind: z.literal(kind).meta({
        description: 'One of the kinds of source below.',
        typeName: 'string',
      }),
      name: nameSetting.describe('A unique name. State is stored under it, so a renamed source starts from scratch.'),
      chain: chainSetting
        .default(GENERAL)
        .describe('A label for routing, muting and comparing heights. Case is ignored.'),
      period: periodSetting.prefault(definition.period).meta({
        description: 'The time between polls, at least 100ms.',
        defaultText: 'by kind',
      }),
      timeout: periodSetting.prefault(definition.timeout ?? '10s').meta({
        description: 'The time limit for one whole poll.',
        defaultText: 'by kind',
      }),
      rules: rulesSchema(rulesOf(definition)).default({}).meta({
        description: 'Settings for this source\'s rules, such as `rules.down.critical = "5m"`.',
        typeName: 'table',
      }),
    })
    .transform(({ kind, name, chain, period, timeout, rules, ...settings }, context) => {
      const message = definition.check?.(settings)
      if (message) context.addIssue({ code: 'custom', message })
      return { name, kind, chain, periodMs: period, timeoutMs: timeout, definition, settings, rules }
    })
}

/** The rules that are enabled. */
export function bindRules({ name: source, definition, rules }: SourceConfig): Map<string, BoundRule> {
  const all = Object.entries(rulesOf(definition))
  const bound = all.map(([name, rule]) => [name, { source, rule, settings: rules[name] ?? {} }] as const)
  return new Map(bound.filter(([, { settings }]) => settings.enabled !== false))
}
