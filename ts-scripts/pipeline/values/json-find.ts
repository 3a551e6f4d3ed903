import { JsonReader, OPEN_LIST, OPEN_MAP } from './json-reader.js'

/** How many of a path's segments were found, and where the value that they lead to starts. */
export type PathMatch = { depth: number; position: number }

export const INDEX = /^[+-]?\d+$/

/**
 * Follows a path through the first JSON value in the text, and checks all of that value. It builds nothing, so a
 * large reply is cheap, and a number past the limit matters only if it is the one that is wanted.
 */
export function findInJson(text: string, path: readonly string[]): PathMatch {
  return find(new JsonReader(text), path, 0)
}

function find(reader: JsonReader, path: readonly string[], depth: number): PathMatch {
  const code = reader.peek()
  const segment = path[depth]
  let match: PathMatch = { depth, position: reader.position }

  if (segment !== undefined && code === OPEN_MAP) {
    // If a key is repeated, the last one wins.
    for (let more = reader.open(); more; more = reader.next(code)) {
      if (reader.key() === segment) match = find(reader, path, depth + 1)
      else reader.skip()
    }
  } else if (segment !== undefined && code === OPEN_LIST && INDEX.test(segment)) {
    const wanted = Number(segment) + (Number(segment) < 0 ? childrenAt(reader.text, reader.position).length : 0)
    for (let i = 0, more = reader.open(); more; i++, more = reader.next(code)) {
      if (i === wanted) match = find(reader, path, depth + 1)
      else reader.skip()
    }
  } else reader.skip()
  return match
}

/** The keys of the map that starts at a position, or an empty name for each item of the list there. */
export function childrenAt(text: string, position: number): string[] {
  const reader = new JsonReader(text, position)
  const code = reader.peek()
  const keys: string[] = []
  for (let more = reader.open(); more; more = reader.next(code)) {
    keys.push(code === OPEN_MAP ? reader.key() : '')
    reader.skip()
  }
  return keys
}
