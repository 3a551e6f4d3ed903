import { z } from 'zod'
import { originOf } from '../../common/secrets.js'
import { baseUrlSetting, keySetting } from '../channels/settings.js'
import { fault } from './faults.js'
import { apiClient, apiRules } from './public-api.js'
import { jsonOf } from './replies.js'
import { defineSource } from './source.js'

const PAGE_SIZE = 30
const MAX_PAGES = 10
const MAX_REMEMBERED = 1_000
const MAX_NOTES = 1_000

const release = z.object({
  id: z.number(),
  tag_name: z.string(),
  name: z.string().nullish(),
  body: z.string().nullish(),
  html_url: z.string().nullish(),
  draft: z.boolean().nullish(),
  prerelease: z.boolean().nullish(),
  published_at: z.iso.datetime({ offset: true }).transform(Date.parse).nullish(),
})
type Release = z.output<typeof release>
const releases = z.array(release)

/** `since` is the date of the newest release at the first poll. An older release that appears later raises no alert. */
type Memory = { since: number; seen: number[]; etag?: string }

const repoSetting = z
  .string()
  .trim()
  .transform((text) => text.replace(/^(https?:\/\/)?github\.com\//i, '').replace(/(\.git)?\/?$/, ''))
  .pipe(z.string().regex(/^[\w-]+\/(?!\.+$)[\w.-]+$/, 'write it as OWNER/NAME'))

export const kind = defineSource<Memory>()({
  description: "A GitHub repository's releases.",
  schema: {
    repo: repoSetting.describe('The repository, as `OWNER/NAME`.'),
    token: keySetting
      .optional()
      .describe(
        'Without a token, GitHub allows an IP address 60 requests an hour. With one, polls of an unchanged list are not counted.',
      ),
    prereleases: z
      .boolean()
      .default(true)
      .describe('With `false`, a pre-release raises an alert only when it is promoted.'),
    api_url: baseUrlSetting('https://api.github.com').describe("The API's URL. Change it for GitHub Enterprise."),
  },
  period: '15m',
  timeout: '2m',
  rules: {
    ...apiRules,
    release: {
      description: 'A release is published. The alert has its link and the first 1,000 characters of its notes.',
      shape: 'event',
      severity: 'INFO',
      raised: '{detail}',
    },
  },
  identity: ({ repo, api_url }) => `${originOf(api_url)} ${repo.toLowerCase()}`,
  create({ repo, token, prereleases, api_url }) {
    const callApi = apiClient(api_url, token)
    const list = `${api_url}/repos/${repo}/releases?per_page=${PAGE_SIZE}`
    const baseHeaders = {
      accept: 'application/vnd.github+json',
      'x-github-api-version': '2022-11-28',
      ...(token && { authorization: `Bearer ${token}` }),
    }

    return {
      async poll(poll) {
        const { memory } = poll
        const isNew = ({ id, published_at }: Release): boolean =>
          memory !== undefined && !memory.seen.includes(id) && (published_at ?? Infinity) >= memory.since

        // By id, since a release that comes out meanwhile moves another on to the next page.
        const found = new Map<number, Release>()
        let etag: string | undefined
        for (let page = 1, isDone = false; page <= MAX_PAGES && !isDone; page++) {
          const headers = { ...baseHeaders, ...(page === 1 && memory?.etag && { 'if-none-match': memory.etag }) }
          const reply = await callApi({ url: `${list}&page=${page}`, headers }, poll)
          if (reply.status === 304 && page === 1 && memory?.etag) return
          if (reply.status === 404)
            throw fault('bad_reply', `there is no repository ${repo}, or it is private (HTTP 404)`)
          const published = jsonOf(reply, releases).filter(({ draft }) => !draft)
          for (const one of published) found.set(one.id, one)
          if (page === 1) etag = reply.headers.etag
          const oldest = published.at(-1)
          isDone = !/rel="next"/.test(String(reply.headers.link)) || (oldest !== undefined && !isNew(oldest))
        }

        // A skipped pre-release is not marked as seen, so that it is reported when it is promoted.
        const wanted = [...found.values()].filter(({ prerelease }) => prereleases || !prerelease).reverse()
        const newReleases = wanted.filter(isNew).sort((a, b) => (a.published_at ?? 0) - (b.published_at ?? 0))
        for (const one of newReleases) poll.report('release', { subject: one.tag_name, detail: describe(repo, one) })
        poll.remember({
          since: memory?.since ?? Math.max(0, ...wanted.map(({ published_at }) => published_at ?? 0)),
          seen: [...new Set([...(memory?.seen ?? []), ...wanted.map(({ id }) => id)])].slice(-MAX_REMEMBERED),
          etag,
        })
      },
    }
  },
})

function describe(repo: string, { tag_name, name, body, html_url, prerelease }: Release): string {
  const title = name && name !== tag_name ? `${tag_name}, "${name}"` : tag_name
  const notes = [...(body ?? '').trim().slice(0, 2 * MAX_NOTES + 2)]
  return [
    `${repo} has a new ${prerelease ? 'pre-release' : 'release'}: ${title}.`,
    // Without its scheme, since a message keeps only the origin of a URL.
    html_url?.replace(/^https?:\/\//, ''),
    notes.slice(0, MAX_NOTES).join('') + (notes.length > MAX_NOTES ? '…' : ''),
  ]
    .filter(Boolean)
    .join('\n')
}
