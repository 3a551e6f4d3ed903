import { invisibleCharacterIn, oddCharacterIn } from '../../common/odd-characters.js'
import { MAX_EDGES, MAX_NESTING, MAX_TASKS } from '../limits.js'
import type { Problems } from '../problems.js'
import { clip } from '../values/value.js'
import { DotSyntaxError, isPlain, readToken, type Token, unquote } from './dot-tokens.js'

export type Attribute = { name: string; value: string; line: number }

export type DotNode = {
  name: string
  /** Its place among the nodes, by first mention. */
  id: number
  /** The line of its first attributes, or else of its first mention. */
  line: number
  /** By name in lower case, except that only `type` itself is under "type". */
  attributes: Map<string, Attribute>
  /** The nodes that its written edges lead to, each with the edge's line. */
  successors: Map<DotNode, number>
}

const KEYWORD = /^(node|edge|graph|digraph|subgraph|strict)$/i
const ESCAPE_ADVICE = 'Inside """, write \\\\" for a quote within a value, or put the value between < and >.'

/** Reads the inside of a directed graph. It returns undefined after a syntax error. */
export function parseDot(text: string, lineAt: (offset: number) => number, problems: Problems): DotNode[] | undefined {
  const nodes = new Map<string, DotNode>()
  let token: Token = { kind: 'mark', text: '', offset: 0 }
  let task: string | undefined
  let edgeCount = 0

  function take(): Token {
    const taken = token
    token = readToken(text, taken.offset + taken.text.length, isAt('='))
    return taken
  }

  const isAt = (mark: string): boolean => token.kind === 'mark' && token.text === mark
  const isAtId = (): boolean => token.kind !== 'mark' && token.kind !== 'end'
  const keyword = (): string | undefined =>
    token.kind === 'word' && KEYWORD.test(token.text) ? token.text.toLowerCase() : undefined

  function accept(mark: string): boolean {
    return isAt(mark) && Boolean(take())
  }

  function unexpected(wanted: string): DotSyntaxError {
    // A value may be a credential, so only punctuation is quoted.
    const found = token.kind === 'end' ? 'the end' : token.kind === 'mark' ? `"${token.text}"` : 'other text'
    return new DotSyntaxError(token.offset, `expected ${wanted}, and found ${found}.`)
  }

  function statements(depth: number): Set<DotNode> {
    const mentioned = new Set<DotNode>()
    while (token.kind !== 'end' && !(depth > 0 && isAt('}'))) {
      if (!accept(';')) statement(depth, mentioned)
    }
    return mentioned
  }

  function statement(depth: number, mentioned: Set<DotNode>): void {
    const word = keyword()
    if (word && /^(strict\s+)?digraph\b/i.test(text.slice(token.offset))) {
      throw new DotSyntaxError(token.offset, 'write only the inside of the graph, without "digraph" and its braces.')
    }
    if (word && word !== 'subgraph') {
      const { offset } = take()
      if (!isAt('[')) throw new DotSyntaxError(offset, `"${word}" is a DOT keyword, and cannot name a task.`)
      problems.warn(lineAt(offset), `"${word} [...]" does nothing. Set the attributes on each task.`)
      attributes()
      return
    }
    if (isAtId() && !word && readToken(text, token.offset + token.text.length, false).text === '=') {
      const { offset, text: name } = take()
      take()
      if (!isAtId()) throw unexpected('a value')
      take()
      problems.warn(lineAt(offset), `${clip(name)} is outside the brackets of any task, and does nothing.`)
      return
    }

    const isNode = isAtId() && !word
    let from = operand(depth, mentioned)
    if (isAt('--')) throw new DotSyntaxError(token.offset, 'an edge is written "->".')
    const declared = isNode && !isAt('->') ? from[0] : undefined
    while (isAt('->')) {
      const { offset } = take()
      const to = operand(depth, mentioned)
      edgeCount += from.length * to.length
      if (edgeCount > MAX_EDGES)
        throw new DotSyntaxError(offset, `there are more than the limit of ${MAX_EDGES} edges.`)
      for (const source of from) for (const target of to) source.successors.set(target, lineAt(offset))
      from = to
    }
    if (!declared && isAt('['))
      problems.warn(lineAt(token.offset), 'attributes after an edge do nothing. Declare the task by itself.')
    attributes(declared)
  }

  function operand(depth: number, mentioned: Set<DotNode>): DotNode[] {
    const found = keyword() === 'subgraph' || isAt('{') ? subgraph(depth + 1) : [mention()]
    for (const node of found) mentioned.add(node)
    return found
  }

  function subgraph(depth: number): DotNode[] {
    if (depth > MAX_NESTING) {
      throw new DotSyntaxError(token.offset, `subgraphs are nested deeper than the limit of ${MAX_NESTING}.`)
    }
    if (keyword() && take() && isAtId()) take()
    if (!accept('{')) throw unexpected('"{"')
    const inside = statements(depth)
    if (!accept('}')) throw unexpected('"}"')
    return [...inside]
  }

  function mention(): DotNode {
    if (!isAtId() || keyword()) throw unexpected("a task's name")
    const id = take()
    const name = unquote(id).value
    // A port says where on a drawn box an edge ends.
    while (accept(':')) if (!isAtId() || !take()) throw unexpected('a port')

    const known = nodes.get(name)
    if (known) return known
    if (nodes.size === MAX_TASKS)
      throw new DotSyntaxError(id.offset, `there are more than the limit of ${MAX_TASKS} tasks.`)
    const line = lineAt(id.offset)
    if (id.kind === 'word' && !isPlain(name)) {
      problems.error(
        line,
        `the name "${clip(name)}" may hold only letters, digits and _, and may not start with a digit.`,
      )
    }
    const node: DotNode = { name, id: nodes.size, line, attributes: new Map(), successors: new Map() }
    nodes.set(name, node)
    return node
  }

  function attributes(node?: DotNode): void {
    task = node?.name
    if (node?.attributes.size === 0 && isAt('[')) node.line = lineAt(token.offset)
    while (accept('[')) {
      while (!accept(']')) if (!accept(',') && !accept(';')) attribute(node)
    }
    task = undefined
  }

  function attribute(node?: DotNode): void {
    if (!isAtId()) throw unexpected('an attribute or "]"')
    const key = take()
    const name = unquote(key).value
    if (!accept('=')) {
      const before = text[key.offset - 1]
      const advice =
        before === '"'
          ? ESCAPE_ADVICE
          : before === ','
            ? 'A value with commas needs quotes.'
            : 'Is a "]" missing before it?'
      throw new DotSyntaxError(key.offset, `an attribute has no "=" and value. ${advice}`)
    }
    if (!isAtId()) throw unexpected(`a value for ${clip(name)}`)

    const line = lineAt(key.offset)
    const needsQuotes = token.kind === 'word' && (!isPlain(token.text) || keyword())
    const written = take()
    const { value, warning } = unquote(written)
    if (needsQuotes) problems.error(line, `the value of ${clip(name)} needs quotes: ${clip(name)}="…".`, task)
    if (warning) problems.warn(line, `the value of ${clip(name)} ${warning}.`, task)
    const invisible = invisibleCharacterIn(written.text) ?? oddCharacterIn(/[^\P{Z} ]/u.exec(value)?.[0] ?? '')
    if (invisible) problems.warn(line, `the value of ${clip(name)} holds ${invisible}.`, task)
    const lowered = name.toLowerCase()
    node?.attributes.set(lowered === 'type' ? name : lowered, { name, value, line })
  }

  try {
    take()
    statements(0)
    return [...nodes.values()]
  } catch (error) {
    if (!(error instanceof DotSyntaxError)) throw error
    problems.error(lineAt(error.offset), error.message, task)
    return undefined
  }
}
