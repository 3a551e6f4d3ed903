import { redact } from '../../common/secrets.js'

const SECRET_NAME = /authorization|cookie|password|secret|(api|access|auth|private)[-_]?(key|token)/i
const NAMED_SECRET = new RegExp(`((?:${SECRET_NAME.source})[\\w-]{0,30}\\\\?"\\s?[:,]\\s?\\\\?")[^"\\\\]+`, 'gi')

/** JSON without secrets: those that the process knows, all of a URL but its origin, and whatever is named like one. */
export function maskedJson(value: unknown): string {
  return JSON.stringify(value, (key, item: unknown) => {
    if (typeof item !== 'string') return item
    if (SECRET_NAME.test(key)) return '[hidden]'
    return redact(item.replaceAll('\\/', '/')).replace(NAMED_SECRET, '$1[hidden]')
  })
}
