// What a config may say of each shape of rule.
import { z } from 'zod'
import { durationSetting } from '../../common/config-file.js'
import { severities } from '../alert.js'
import type { Rule, RuleSettings, Unit } from './rule.js'

export const severitySetting = z.string().trim().toUpperCase().pipe(z.enum(severities))

/** Unlike a union, it keeps the message of the schema that was meant. */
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

export function keysOf(rule: Rule): z.ZodRawShape {
  const limits = (unit: Unit): z.ZodRawShape => ({ warning: orOff(valuesIn[unit]), critical: orOff(valuesIn[unit]) })
  const incident = { critical_repeat: repeatSetting, recover_after: seconds }
  switch (rule.shape) {
    case 'threshold':
      return { ...limits(rule.unit), ...incident, for: seconds, margin: valuesIn[rule.unit] }
    case 'tally':
      return { ...limits('count'), ...incident, window: atLeastASecond, margin: valuesIn.count }
    case 'lasting':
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
