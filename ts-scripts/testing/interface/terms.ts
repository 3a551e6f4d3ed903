// An interface as lines of text, and the ways in which a later one can break it.

/**
 * `SUBJECT` must stay. With `SUBJECT >= a | b` its list may grow, as the values that an option takes. With
 * `SUBJECT <= a | b` its list may shrink, as the options that a caller must give. A subject is `OWNER: DETAIL`.
 */
export type Term = string

export const atLeast = (subject: string, items: Iterable<string>): Term => withList(subject, '>=', items)
export const atMost = (subject: string, items: Iterable<string>): Term => withList(subject, '<=', items)

function withList(subject: string, sign: string, items: Iterable<string>): Term {
  return `${subject} ${sign} ${[...new Set(items)].sort().join(' | ')}`.trimEnd()
}

function parse(term: Term): { key: string; items: string[] } {
  const [, key = term, list] = /^(.* [<>]=)(?: (.*))?$/.exec(term) ?? []
  return { key, items: list?.split(' | ') ?? [] }
}

/** One sentence for each released term that the current interface breaks. */
export function findBreakingChanges(released: Term[], present: Term[]): string[] {
  const lists = new Map(present.map(parse).map(({ key, items }) => [key, items]))
  return released.map(parse).flatMap(({ key, items }) => {
    const subject = key.replace(/ [<>]=$/, '')
    const now = lists.get(key)
    if (!now) return [`${subject}: it is gone`]
    if (key.endsWith('<='))
      return now.filter((item) => !items.includes(item)).map((item) => `${subject}: ${item} is new`)
    return items.filter((item) => !now.includes(item)).map((item) => `${subject}: ${item} is gone`)
  })
}

/** Owners that share details, as commands share flags, are listed together above them. */
export function formatTerms(terms: Term[]): string {
  const ownersByDetail = new Map<string, string[]>()
  for (const term of new Set(terms)) {
    const [, owner = '', detail = ''] = /^(.*?): (.*)$/.exec(term) ?? []
    ownersByDetail.set(detail, [...(ownersByDetail.get(detail) ?? []), owner])
  }
  const sections = new Map<string, string>()
  for (const [detail, owners] of ownersByDetail) {
    const heading = owners.join(', ')
    sections.set(heading, `${sections.get(heading) ?? heading}\n  ${detail}`)
  }
  return `${[...sections.values()].join('\n')}\n`
}

export function parseTerms(text: string): Term[] {
  return text.split(/\r?\n(?! )/).flatMap((section) => {
    const [heading = '', ...details] = section.split(/\r?\n {2}/)
    return heading.split(', ').flatMap((owner) => details.map((detail) => `${owner}: ${detail}`))
  })
}
