// `${NAME}` in a spec. It is replaced once, as the spec is read and after its syntax, so a value is only ever text.
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { keepSecret, keepUrlSecret } from '../../common/secrets.js'
import { isPublicValue, keepJobSecrets, keepTokens } from './job-secrets.js'

const REFERENCE = /\$\$\{|\$\{(\w+)\}/g
/** A spec that was copied from elsewhere must not be able to send these away. */
const NODE_CREDENTIALS = /^(PRIVATE_KEY|ETH_PASSWORD|DATABASE_URL|DASHBOARD_TOKEN)$/

/** The code of an error that keeps a whole job from running. */
export const BAD_VARIABLE = 'bad-variable'

type Place = { name: string; before: string; after: string }

function valueNamed(name: string): string {
  if (NODE_CREDENTIALS.test(name)) {
    throw new FeedwrightError(BAD_VARIABLE, `${name} is the node's own credential, and no job may use it.`)
  }
  const value = Object.hasOwn(process.env, name) && process.env[name]?.trim()
  if (value) return value
  throw new FeedwrightError(BAD_VARIABLE, `the environment variable ${name} is not set. Set it, or add it to .env.`)
}

function replace(text: string, write: (value: string, place: Place) => string): string {
  if (!text.includes('${')) return text
  let [result, done] = ['', 0]
  for (const { 0: all, 1: name, index } of text.matchAll(REFERENCE)) {
    result += text.slice(done, index)
    done = index + all.length
    result += name === undefined ? '${' : write(valueNamed(name), { name, before: result, after: text.slice(done) })
  }
  return result + text.slice(done)
}

function markSecret(value: string): string {
  keepJobSecrets(value)
  if (/^https?:\/\//i.test(value)) keepUrlSecret(value)
  else if (!isPublicValue(value)) {
    keepSecret(value)
    // Such as the key in "Bearer KEY".
    keepTokens(value)
  }
  return value
}

export function usesEnvironment(text: string): boolean {
  return [...text.matchAll(REFERENCE)].some(([, name]) => name !== undefined)
}

/** For a job's fields, which are shown and are sent to no source. */
export function expandField(text: string): string {
  return replace(text, (value) => value)
}

/** For a task's attributes. The values are secrets from now on. */
export function expandAttribute(text: string): string {
  return replace(text, markSecret)
}

/** A value at the start of a URL or in its host is inserted as it is. Any other is percent-encoded. */
export function expandUrl(text: string): string {
  return replace(text, (value, { name, before, after }) => {
    if (before === '') return /^https?$/i.test(value) ? value : markSecret(value)
    const isInHost = /^\w+:\/\/[^/?#]*$/.test(before) && !/^[^/?#]*@/.test(after)
    if (!isInHost) return encodeURIComponent(markSecret(value))
    keepTokens(value)
    if (/^[\w.:[\]-]+$/.test(value)) return value
    throw invalidInput(`${name} is used as the host or the port, and holds more than that. Write "/" in the spec.`)
  })
}

/** A warning if the text has something that looks like a variable but will not be expanded. */
export function describeLookalike(text: string): string | undefined {
  if (!text.includes('$')) return undefined
  const rest = text.replace(REFERENCE, '')
  const [, bare] = /\$([A-Z][A-Z\d]*_[A-Z\d_]{1,40})\b/.exec(rest) ?? []
  if (bare) return `$${bare} is not replaced. Write \${${bare}} for that environment variable.`
  return rest.includes('${')
    ? `a "\${" is not replaced. Write \${NAME} for a variable, or $\${ for that text.`
    : undefined
}
