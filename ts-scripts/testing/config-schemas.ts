// The config schemas as JSON Schema, for the check of the released interface and for the reference pages.
import { z } from 'zod'
import { durationSetting, secretSetting, urlSetting } from '../common/config-file.js'
import { channelKinds } from '../monitor/channels/kinds.js'
import { monitorConfigSchema } from '../monitor/config/read-config.js'
import { sourceKinds } from '../monitor/sources/kinds.js'

export type JsonSchema = {
  type?: string
  const?: unknown
  enum?: unknown[]
  anyOf?: JsonSchema[]
  oneOf?: JsonSchema[]
  items?: JsonSchema
  prefixItems?: JsonSchema[]
  properties?: Record<string, JsonSchema>
  required?: string[]
  /** `required`, and also the preprocessed keys that a file must have, which zod lists as optional. */
  mandatory?: string[]
  minimum?: number
  maximum?: number
  maxItems?: number
  default?: unknown
  description?: string
  /** From `.meta()`: the type's name, where "string" or "number" says too little. */
  typeName?: string
  /** From `.meta()`: a default that is worked out after the file is read. */
  defaultText?: string
  /** From `.meta()`: a list for which one bare item may be written. */
  acceptsOne?: boolean
}

// By the string that each one parses, which stays the same object when a setting is refined or described.
const typeNames = new Map<unknown, string>(
  Object.entries({ duration: durationSetting, secret: secretSetting, URL: urlSetting }).map(([name, setting]) => [
    (setting as z.ZodPipe).in,
    name,
  ]),
)

/** What a user may write in the file. */
export function inputOf(schema: z.ZodType): JsonSchema {
  return z.toJSONSchema(schema, {
    io: 'input',
    unrepresentable: 'any',
    override: ({ zodSchema, jsonSchema }) => {
      if (typeNames.has(zodSchema)) jsonSchema.typeName = typeNames.get(zodSchema)
      if (!(zodSchema instanceof z.ZodObject)) return
      const missing = z.object(zodSchema.shape).safeParse({}).error?.issues ?? []
      jsonSchema.mandatory = missing.map(({ path }) => path[0])
    },
  }) as JsonSchema
}

/** A union's alternatives, or the schema itself. */
export function formsOf(schema: JsonSchema): JsonSchema[] {
  return (schema.anyOf ?? schema.oneOf)?.flatMap(formsOf) ?? [schema]
}

/** The only values that a form allows, as they are written. */
export function choicesOf(form: JsonSchema): string[] | undefined {
  return (form.enum ?? ('const' in form ? [form.const] : undefined))?.map((value) => JSON.stringify(value))
}

/** The schema of a monitor config with one source and one channel of each kind. */
export async function monitorInput(): Promise<JsonSchema> {
  const oneOfEach = (kinds: object): { kind: string }[] => Object.keys(kinds).map((kind) => ({ kind }))
  return inputOf(await monitorConfigSchema({ source: oneOfEach(sourceKinds), channel: oneOfEach(channelKinds) }))
}
