import { invalidInput } from '../../common/errors.js'
import { MAX_DIGITS, MAX_JSON_ITEMS } from '../limits.js'
import { Decimal } from './decimal.js'
import { assertNesting, clip, type Value, type ValueMap } from './value.js'

export const OPEN_MAP = 0x7b
export const OPEN_LIST = 0x5b
export const QUOTE = 0x22
const BACKSLASH = 0x5c
const COMMA = 0x2c
const COLON = 0x3a

const NUMBER_OR_WORD = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y

/** Reads JSON with every digit of its numbers, which `JSON.parse` would round. */
export class JsonReader {
  readonly text: string
  position: number
  private depth = 0
  private itemsLeft = MAX_JSON_ITEMS

  constructor(text: string, position = text.startsWith('\uFEFF') ? 1 : 0) {
    this.text = text
    this.position = position
  }

  /** Skips white space, and returns the code of the next character. */
  peek(): number {
    let code = this.text.charCodeAt(this.position)
    while (code === 0x20 || code === 0x0a || code === 0x0d || code === 0x09)
      code = this.text.charCodeAt(++this.position)
    return code
  }

  value(): Value {
    if (--this.itemsLeft < 0) throw invalidInput(`the JSON value has more than the limit of ${MAX_JSON_ITEMS} items.`)
    const code = this.peek()
    if (code === QUOTE) return this.string()
    if (code === OPEN_MAP) {
      const map: ValueMap = new Map()
      for (let more = this.open(); more; more = this.next(code)) map.set(this.key(), this.value())
      return map
    }
    if (code === OPEN_LIST) {
      const list: Value[] = []
      for (let more = this.open(); more; more = this.next(code)) list.push(this.value())
      return list
    }
    const start = this.position
    this.skipMatch(NUMBER_OR_WORD, 'a value')
    const word = this.text.slice(start, this.position)
    // An exponent expands into digits. Each hundred of them count as one item.
    this.itemsLeft -= Math.floor(Math.min(Number(/[eE][+-]?(\d+)/.exec(word)?.[1] ?? 0), MAX_DIGITS) / 100)
    return Decimal.parse(word) ?? (word === 'null' ? null : word === 'true')
  }

  /** Checks the next value and builds nothing. */
  skip(): void {
    const code = this.peek()
    if (code === QUOTE) this.skipString()
    else if (code !== OPEN_MAP && code !== OPEN_LIST) this.skipMatch(NUMBER_OR_WORD, 'a value')
    else {
      for (let more = this.open(); more; more = this.next(code)) {
        if (code === OPEN_MAP) {
          this.skipString()
          this.expect(COLON, '":"')
        }
        this.skip()
      }
    }
  }

  /** Enters the next map or list. Returns false if it is empty. */
  open(): boolean {
    const opener = this.text.charCodeAt(this.position++)
    assertNesting(++this.depth)
    return !this.close(opener)
  }

  /** Call it after an entry or an item. Returns whether another follows. */
  next(opener: number): boolean {
    if (this.close(opener)) return false
    this.expect(COMMA, opener === OPEN_MAP ? '"," or "}"' : '"," or "]"')
    return true
  }

  key(): string {
    const key = this.string()
    this.expect(COLON, '":"')
    return key
  }

  end(): void {
    if (!Number.isNaN(this.peek())) throw this.unexpected('the end')
  }

  private string(): string {
    this.peek()
    const start = this.position
    const hasEscapes = this.skipString()
    return hasEscapes
      ? JSON.parse(this.text.slice(start, this.position))
      : this.text.slice(start + 1, this.position - 1)
  }

  private skipString(): boolean {
    this.expect(QUOTE, 'a quoted key')
    const { text } = this
    for (let at = this.position, hasEscapes = false; ; ) {
      let code = text.charCodeAt(at)
      while (code >= 0x20 && code !== QUOTE && code !== BACKSLASH) code = text.charCodeAt(++at)
      this.position = at
      if (code !== BACKSLASH) {
        if (code !== QUOTE) throw this.unexpected('a closing quote')
        this.position++
        return hasEscapes
      }
      this.skipMatch(ESCAPE, 'a valid escape')
      hasEscapes = true
      at = this.position
    }
  }

  private close(opener: number): boolean {
    // In ASCII, each closing bracket is two after its opening one.
    if (this.peek() !== opener + 2) return false
    this.position++
    this.depth--
    return true
  }

  private expect(code: number, what: string): void {
    if (this.peek() !== code) throw this.unexpected(what)
    this.position++
  }

  private skipMatch(pattern: RegExp, what: string): void {
    pattern.lastIndex = this.position
    if (!pattern.test(this.text)) throw this.unexpected(what)
    this.position = pattern.lastIndex
  }

  private unexpected(what: string): Error {
    const found = this.text[this.position]
    const place = found === undefined ? 'it ends' : `character ${this.position + 1} is "${clip(found)}",`
    return invalidInput(`this is not JSON: ${place} where ${what} should be.`)
  }
}

export function parseJson(text: string): Value {
  const reader = new JsonReader(text)
  const value = reader.value()
  reader.end()
  return value
}
