import { redact } from '../../common/secrets.js'

const SECRET_NAME = /authorization|cookie|password|secret|(api|access|auth|private)[-_]?(key|token)/i
const NAMED_SECRET = new RegExp(`((?:${SECRET_NAME.source})[\\w-]{0,30}\\\\?"\\s?[:,]\\s?\\\\?")[^"\\\\]+`, 'gi')

/** Serializes to JSON, hiding known secrets, each URL's path and query, and values under names such as `api_key`. */
export function maskedJson(value: unknown): string {
  return JSON.stringify(value, (key, item: unknown) => {
    if (typeof item !== 'string') return item
    if (SECRET_NAME.test(key)) return '[hidden]'
    return redact(item.replaceAll('\\/', '/')).replace(NAMED_SECRET, '$1[hidden]')
  })
}
