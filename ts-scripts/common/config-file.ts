import { z } from 'zod'
import { parseDuration } from './duration.js'
import { FeedwrightError, messageOf } from './errors.js'
import { invisibleCharacterIn, withOddCharacter } from './odd-characters.js'
import { readTextFile } from './read-text-file.js'
import { keepSecret, keepUrlSecret } from './secrets.js'
import { parseToml, type TomlPath, type TomlValue } from './toml.js'

const MAX_CONFIG_BYTES = 4 * 2 ** 20
const MAX_MISTAKES_SHOWN = 20

type Mistake = { path: TomlPath; message: string }

/**
 * Reads a TOML config file, in whose strings `${NAME}` stands for that environment variable and `$${` for `${`.
 * It throws one error that lists every mistake with its line, and quotes no value.
 * @param shape The schema, or a function that chooses one by what the file holds.
 */
export async function readConfigFile<Schema extends z.ZodType>(
  path: string,
  shape: Schema | ((data: TomlValue) => Promise<Schema>),
): Promise<z.output<Schema>> {
  const { data, lineOf } = parseToml(await readTextFile(path, MAX_CONFIG_BYTES), path)
  const unset: Mistake[] = []
  const expanded = expand(data, [], unset)
  const schema = typeof shape === 'function' ? await shape(expanded) : shape
  const result = schema.safeParse(expanded, { error: plainWordsFor })
  if (result.success && unset.length === 0) return result.data

  const wrong = (result.error?.issues ?? [])
    .flatMap(mistakesIn)
    .map((one) => ({ ...one, message: withOddCharacter(one.message, textsAt(one.path, expanded)) }))
  const mistakes = [...unset, ...wrong.filter((one) => !unset.some((other) => `${other.path}` === `${one.path}`))]
  const lines = mistakes
    .map((mistake) => ({ ...mistake, line: lineOf(mistake.path) }))
    .sort((a, b) => a.line - b.line)
    .map(({ line, path: keys, message }) => {
      const key = keys.filter((part) => typeof part === 'string').join('.')
      return `${path}:${line}: ${key && `${key}: `}${message.replace(/\.?$/, '.')}`
    })
  const more = lines.length > MAX_MISTAKES_SHOWN ? [`There are ${lines.length - MAX_MISTAKES_SHOWN} more.`] : []
  throw new FeedwrightError('invalid-config', [...lines.slice(0, MAX_MISTAKES_SHOWN), ...more].join('\n'))
}

function plainWordsFor(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'too_small' && issue.input === '') return 'it is empty'
  if (issue.code !== 'invalid_type') return undefined
  if (issue.input === undefined) return 'it is missing'
  const isQuoted = typeof issue.input === 'string' && /^(number|int|boolean)$/.test(issue.expected)
  if (!isQuoted) return undefined
  return `it must be ${issue.expected === 'boolean' ? 'true or false' : 'a number'}, without quotes`
}

function mistakesIn(issue: z.core.$ZodIssue): Mistake[] {
  if (issue.code === 'unrecognized_keys') {
    return issue.keys.map((key) => ({ path: [...issue.path, key], message: 'there is no such setting' }))
  }
  return [{ path: issue.path, message: issue.message.replace(/^Invalid (input|option): /, '') }]
}

/** The mistake's key, and its value if that is text. */
function textsAt(path: TomlPath, data: TomlValue): string[] {
  const value = path.reduce<unknown>((holder, key) => Object(holder)[key], data)
  return [String(path.at(-1) ?? ''), ...(typeof value === 'string' ? [value] : [])]
}

function expand(value: TomlValue, path: TomlPath, unset: Mistake[]): TomlValue {
  if (Array.isArray(value)) return value.map((item, i) => expand(item, [...path, i], unset))
  if (typeof value === 'object' && !(value instanceof Date)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, expand(item, [...path, key], unset)]))
  }
  if (typeof value !== 'string') return value

  return value.replace(/\$\$\{|\$\{(\w+)\}/g, (_, name?: string) => {
    if (name === undefined) return '${'
    const text = process.env[name]?.trim()
    if (!text) unset.push({ path, message: `the environment variable ${name} is not set` })
    return text ?? ''
  })
}

/** A string that one of our own parsers reads, with that parser's error as the mistake. */
export function parsedSetting<T>(parse: (text: string) => T): z.ZodType<T, string> {
  return z.string().transform((text, context) => {
    try {
      // In a URL or a token it would pass, and be refused by the server without a reason.
      const invisible = invisibleCharacterIn(text.trim())
      if (invisible) throw new Error(`it holds ${invisible}. Type it again`)
      return parse(text.trim())
    } catch (error) {
      context.addIssue({ code: 'custom', message: messageOf(error) })
      return z.NEVER
    }
  })
}

/** Text such as "90s", as milliseconds. */
export const durationSetting = z
  .string({
    error: ({ input }) => (typeof input === 'number' ? 'write it as text with its unit, such as "10s"' : undefined),
  })
  .pipe(parsedSetting((text) => Number(parseDuration(text) / 1_000_000n)))

/** Text that logs and messages hide from now on. */
export const secretSetting = parsedSetting((text) => {
  if (text === '') throw new Error('it is empty')
  keepSecret(text)
  return text
})

/** An HTTP URL, whose credentials logs and messages hide from now on. */
export const urlSetting = parsedSetting((text) => {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) throw new Error('it must be a URL with http:// or https://')
  keepUrlSecret(text)
  return text
})
