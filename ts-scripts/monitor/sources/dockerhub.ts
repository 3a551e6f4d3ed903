import { createHash } from 'node:crypto'
import { z } from 'zod'
import { originOf } from '../../common/secrets.js'
import { baseUrlSetting, keySetting } from '../channels/settings.js'
import type { Rule } from '../rules/rule.js'
import { fault } from './faults.js'
import { apiClient, apiRules } from './public-api.js'
import { jsonOf } from './replies.js'
import { defineSource } from './source.js'

const PAGE_SIZE = 100
const MAX_PAGES = 10
/** More changes of one type than this are combined into one alert, as some images push a hundred tags at once. */
const MAX_ALERTS = 5

const digest = z.string().nullish()
const tag = z
  .object({
    name: z.string(),
    last_updated: z.iso.datetime({ offset: true }).transform(Date.parse).nullish(),
    digest,
    images: z.array(z.object({ digest })).nullish(),
  })
  .transform(({ name, last_updated, digest: own, images }): Tag => {
    const content =
      own ||
      images
        ?.map((image) => image.digest ?? '')
        .sort()
        .join('') ||
      String(last_updated)
    return [name, createHash('sha256').update(content).digest('base64url').slice(0, 11), last_updated ?? 0]
  })
const tagPage = z.object({ count: z.int().min(0), next: z.string().nullish(), results: z.array(tag) })

type Tag = [name: string, content: string, pushedAt: number]

type Listing = {
  /** The latest pushed first. */
  tags: Tag[]
  /** The repository's total number of tags. Omitted if the tags changed while the pages were read. */
  count?: number
}

const event = (description: string, raised: string): Rule => ({ description, shape: 'event', severity: 'INFO', raised })

const repoSetting = z
  .string()
  .trim()
  .regex(/^([a-z\d][\w-]*\/)?[a-z\d][\w.-]*$/, 'write it as NAMESPACE/NAME in lower case, without a tag')
  .transform((text) => (text.includes('/') ? text : `library/${text}`))

export const kind = defineSource<Listing>()({
  description: "A Docker Hub repository's tags.",
  schema: {
    repo: repoSetting.describe("The repository, as `NAMESPACE/NAME`, or an official image's name."),
    username: z.string().trim().min(1).optional().describe('The account to sign in with. It needs `token`.'),
    token: keySetting.optional().describe("That account's access token."),
    api_url: baseUrlSetting('https://hub.docker.com').describe("The API's URL."),
  },
  check: ({ username, token }) => (!username === !token ? undefined : 'give both username and token, or neither'),
  period: '15m',
  timeout: '2m',
  rules: {
    ...apiRules,
    tag_added: event('A tag is new.', 'New on Docker Hub: {detail}'),
    tag_updated: event("A tag's digest has changed.", 'Updated on Docker Hub: {detail}'),
    tag_deleted: event('A tag is gone.', 'Deleted from Docker Hub: {detail}'),
  },
  identity: ({ repo, api_url }) => `${originOf(api_url)} ${repo}`,
  create({ repo, username, token, api_url }) {
    const callApi = apiClient(api_url, token)
    const api = `${api_url}/v2`
    const list = `${api}/namespaces/${repo.replace('/', '/repositories/')}/tags?page_size=${PAGE_SIZE}&ordering=last_updated`

    /** The access token is short-lived, so each poll gets its own. */
    async function signIn(poll: Parameters<typeof callApi>[1]): Promise<Record<string, string>> {
      if (!token) return {}
      const body = JSON.stringify({ identifier: username, secret: token })
      const reply = await callApi(
        {
          url: `${api}/auth/token`,
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body,
          maxRedirects: 0,
        },
        poll,
      )
      return { authorization: `Bearer ${jsonOf(reply, z.object({ access_token: z.string() })).access_token}` }
    }

    return {
      async poll(poll) {
        const { memory } = poll
        const headers = await signIn(poll)
        const tags: Tag[] = []
        const counts = new Set<number>()
        for (let page = 1; page <= MAX_PAGES; page++) {
          const reply = await callApi({ url: `${list}&page=${page}`, headers }, poll)
          if (reply.status === 404 && page === 1)
            throw fault('bad_reply', `there is no repository ${repo}, or it is private (HTTP 404)`)
          // Without an account it serves only the first several hundred.
          if (page > 1 && reply.status === 403 && /pagination offset/i.test(`${reply.body}`)) break
          const { count, next, results } = jsonOf(reply, tagPage)
          // A push shows on the first page, and a deletion in the count.
          if (
            page === 1 &&
            count === memory?.count &&
            `${results}` === `${memory.tags.slice(0, results.length)}` &&
            results.length > 0
          )
            return
          tags.push(...results)
          counts.add(count)
          if (!next) break
        }

        const unique = [...new Map(tags.map((one) => [one[0], one])).values()]
        const isConsistent = counts.size === 1 && unique.length === tags.length
        const listing = { tags: unique, count: isConsistent ? [...counts][0] : undefined }
        if (!memory) return poll.remember(listing)

        const { unsure, ...changes } = compare(memory, listing)
        for (const [rule, changed] of Object.entries(changes) as [keyof typeof changes, Tag[]][]) {
          const names = changed.map(([name]) => name).reverse()
          if (names.length > MAX_ALERTS)
            poll.report(rule, { detail: `${names.length} tags of ${repo}: ${names.join(', ')}` })
          else for (const subject of names) poll.report(rule, { subject, detail: `${repo}:${subject}` })
        }
        poll.remember({ ...listing, tags: [...unique, ...unsure] })
      },
    }
  },
})

/** A listing may hold only the newest tags, so a tag can enter or leave it without having changed. */
function compare(before: Listing, now: Listing) {
  const known = new Map(before.tags.map(([name, content]) => [name, content]))
  const present = new Set(now.tags.map(([name]) => name))
  /** Every tag that was pushed after this time is in the listing. */
  const completeSince = ({ tags, count }: Listing): number =>
    tags.length === count ? -1 : Math.min(...tags.map(([, , at]) => at))
  const [seenSince, listedSince] = [completeSince(before), completeSince(now)]
  const newestKnown = Math.max(-1, ...before.tags.map(([, , at]) => at))
  const absent = before.tags.filter(([name]) => !present.has(name))
  return {
    tag_added: now.tags.filter(
      ([name, , at]) => !known.has(name) && at > (before.count === undefined ? newestKnown : seenSince),
    ),
    tag_updated: now.tags.filter(([name, content]) => (known.get(name) ?? content) !== content),
    tag_deleted: now.count === undefined ? [] : absent.filter(([, , at]) => at > listedSince),
    /** These may have moved between two pages while they were read. */
    unsure: now.count === undefined ? absent : [],
  }
}
