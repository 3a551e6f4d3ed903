// The settings that a config may give for each shape of rule.
import { z } from 'zod'
import { durationSetting } from '../../common/config-file.js'
import { severities } from '../alert.js'
import type { Rule, RuleSettings, Unit } from './rule.js'

export const severitySetting = z.string().trim().toUpperCase().pipe(z.enum(severities)).meta({ typeName: 'severity' })

/** Accepts a boolean too. Unlike a union, it keeps the schema's own error message. */
function orSwitch<T>(schema: z.ZodType<T>, read: (isOn: boolean) => T | undefined): z.ZodType<T | undefined> {
  return z.unknown().transform((input, context) => {
    if (typeof input === 'boolean') return read(input)
    const { data, error } = schema.safeParse(input)
    for (const issue of error?.issues ?? []) context.addIssue({ ...issue })
    return data
  })
}

const orOff = (schema: z.ZodType<number>): z.ZodType<number | false | undefined> =>
  orSwitch<number | false>(schema, (isOn) => (isOn ? undefined : false))

const seconds = durationSetting.transform((milliseconds) => milliseconds / 1000)
const atLeastASecond = seconds.refine((value) => value >= 1, 'it must be at least 1s')
export const repeatSetting = orOff(atLeastASecond)

const valuesIn: Record<Unit, z.ZodType<number>> = {
  seconds,
  count: z.int().min(0),
  amount: z.number(),
  percent: z.preprocess(
    (input) => (typeof input === 'string' && /^\d+(\.\d+)? ?%$/.test(input) ? Number.parseFloat(input) : input),
    z.number().min(0),
  ),
}

/** For the reference page. A key's type depends on the rule, and its meaning does not. */
export const ruleKeyDocs: Record<keyof RuleSettings, { typeName: string; defaultText: string; description: string }> = {
  enabled: {
    typeName: 'boolean',
    defaultText: '`true`',
    description: '`rules.NAME = false` is short for `enabled = false`.',
  },
  warning: {
    typeName: 'threshold or `false`',
    defaultText: 'by rule',
    description: 'The value at or past which the alert is a WARNING. `false` turns that level off.',
  },
  critical: {
    typeName: 'threshold or `false`',
    defaultText: 'by rule',
    description: 'The value at or past which the alert is CRITICAL. `false` turns that level off.',
  },
  severity: {
    typeName: 'severity',
    defaultText: 'by rule',
    description: 'The severity of a rule that has no thresholds.',
  },
  critical_repeat: {
    typeName: 'duration or `false`',
    defaultText: "the file's `critical_repeat`",
    description: 'The time between repeats of a critical alert.',
  },
  for: {
    typeName: 'duration',
    defaultText: 'by rule, or `"0"`',
    description: 'How long a value must stay past a threshold before the alert is raised.',
  },
  margin: {
    typeName: 'threshold',
    defaultText: 'by rule, or 5% of the threshold (for a count, at least 1)',
    description: 'How far a value must come back from a threshold before it leaves that level.',
  },
  recover_after: {
    typeName: 'duration',
    defaultText: '`"0"`',
    description: 'How long an improvement must last before it is reported.',
  },
  window: { typeName: 'duration', defaultText: 'by rule', description: 'The time over which `run_errors` counts.' },
}

export function keysOf(rule: Rule): z.ZodRawShape {
  const limits = (unit: Unit): z.ZodRawShape => ({ warning: orOff(valuesIn[unit]), critical: orOff(valuesIn[unit]) })
  const incident = { critical_repeat: repeatSetting, recover_after: seconds }
  switch (rule.shape) {
    case 'threshold':
      return { ...limits(rule.unit), ...incident, for: seconds, margin: valuesIn[rule.unit] }
    case 'window':
      return { ...limits('count'), ...incident, window: atLeastASecond, margin: valuesIn.count }
    case 'duration':
    case 'unchanged':
      return { ...limits('seconds'), ...incident }
    case 'condition':
      return { severity: severitySetting, ...(rule.recovered && incident) }
    default:
      return 'unit' in rule ? { ...limits(rule.unit) } : { severity: severitySetting }
  }
}

function settingsSchema(rule: Rule): z.ZodType<RuleSettings | undefined> {
  const isLow = rule.shape === 'threshold' && rule.isLow
  const isInOrder = ({ warning, critical }: RuleSettings): boolean =>
    typeof warning !== 'number' || typeof critical !== 'number' || (isLow ? critical <= warning : warning <= critical)
  const table: z.ZodType<RuleSettings> = z.strictObject({ enabled: z.boolean(), ...keysOf(rule) }).partial()
  const inOrder = table.refine(isInOrder, `warning must not be ${isLow ? 'below' : 'above'} critical`)
  return orSwitch(inOrder, (enabled) => ({ enabled }))
}

export type RulesSettings = Record<string, RuleSettings | undefined>

/** The `rules` table of a source that has these rules. */
export function rulesSchema(rules: Record<string, Rule>): z.ZodType<RulesSettings> {
  const entries = Object.entries(rules).map(([name, rule]) => [name, settingsSchema(rule).optional()] as const)
  return z.strictObject(Object.fromEntries(entries))
}
