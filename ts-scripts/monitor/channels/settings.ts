import { z } from 'zod'
import { secretSetting, urlSetting } from '../../common/config-file.js'

/** Where a provider's API is, with no slash at the end. */
export function baseUrlSetting(fallback: string): z.ZodType<string> {
  return urlSetting
    .transform((url) => url.replace(/\/+$/, ''))
    .default(fallback)
    .meta({ defaultText: `\`"${fallback}"\`` })
}

/** A secret of a known form, so that a key in the wrong place is found when the config is read. */
export function tokenSetting(pattern: RegExp, message: string): z.ZodType<string> {
  return secretSetting.refine((token) => pattern.test(token), message)
}

/** A secret that is valid in an HTTP header. */
export const keySetting = tokenSetting(/^[!-~]+$/, 'it must have no spaces, and only ASCII characters')

/** One value or a list of them, as a list without repeats. */
export function oneOrMore(item: z.ZodType<string>): z.ZodType<string[]> {
  const list = z.array(item).min(1, 'it is empty')
  return z
    .preprocess((value) => (typeof value === 'string' ? [value] : value), list)
    .transform((all) => [...new Set(all)])
    .meta({ acceptsOne: true })
}
