/** A page's visitor has no use for a command, and finding one would add 2 kB to every bundle that reads a price. */
export function suggestComposition(): string {
  return ''
}
