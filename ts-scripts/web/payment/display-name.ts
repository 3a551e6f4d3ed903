/** A name that someone else chose, on one line, without characters that hide or reorder text, and cut to a length. */
export function displayName(name: string, maxLength: number): string {
  const visible = name
    .replace(/\s+/g, ' ')
    .replace(/[\p{Cc}\p{Cf}\p{Default_Ignorable_Code_Point}]/gu, '')
    .trim()
  const characters = [...visible]
  return characters.length > maxLength ? `${characters.slice(0, maxLength - 1).join('')}…` : visible
}
