/** What makes a TOML string's value differ from its source, and line ends. */
const BASIC_PARTS = /\\[ \t]*\n[ \t\n]*|\\U[\da-fA-F]{8}|\\u[\da-fA-F]{4}|\\x[\da-fA-F]{2}|\\.|\n/g

/** For a TOML string as it is written, a function from an offset in its value to a line of the file. */
export function lineFinder({ text, line }: { text: string; line: number }): (offset: number) => number {
  const opening = /^(?:"""|''')\n?|^./.exec(text)?.[0] ?? ''
  const starts = opening.endsWith('\n') ? [0] : []

  let shrinkage = 0
  for (const { 0: part, index } of text.slice(opening.length).matchAll(text.startsWith('"') ? BASIC_PARTS : /\n/g)) {
    const lineEnds = part.split('\n').length - 1
    const isAstral = part.startsWith('\\U') && Number.parseInt(part.slice(2), 16) > 0xffff
    shrinkage += part.length - (lineEnds > 0 && part !== '\n' ? 0 : isAstral ? 2 : 1)
    for (let i = 0; i < lineEnds; i++) starts.push(index + part.length - shrinkage)
  }

  return (offset) => {
    let [low, high] = [0, starts.length]
    while (low < high) {
      const middle = (low + high) >> 1
      if ((starts[middle] ?? 0) <= offset) low = middle + 1
      else high = middle
    }
    return line + low
  }
}
