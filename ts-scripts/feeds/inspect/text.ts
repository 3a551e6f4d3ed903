/** Shortens text that a contract chose, so that it cannot push the verdict off the screen. */
export function clip(text: string, limit = 80): string {
  return text.length > limit ? `${text.slice(0, limit).replace(/[\ud800-\udbff]$/, '')}…` : text
}

/** "a FundMe", "an Operator". */
export function withArticle(contract: string): string {
  return `${/^[AEIOU]/.test(contract) ? 'an' : 'a'} ${contract}`
}
