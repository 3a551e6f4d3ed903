// What a deployment is about to fix, and where each value came from.
import type { SettingRow } from './rows.js'

export type PreviewedSetting = SettingRow & {
  /** "given", or which default it is and why, such as "default: the sender". */
  source: string
}

export type Preview = {
  /** Such as "FundMe". */
  contract: string
  settings: PreviewedSetting[]
  /** What follows from the settings, such as a composed feed's price now. */
  notes?: string[]
}

export type PreviewOptions = {
  /** Called with each contract's settings before it is deployed. */
  onPreview?: (preview: Preview) => void
}

/** Where each setting came from, by key. One that is left out was given. */
export type Sources = Record<string, string | undefined>

/** The source of an option that has a default. */
export function unlessGiven(option: unknown, reason?: string): string | undefined {
  if (option !== undefined) return undefined
  return reason ? `default: ${reason}` : 'default'
}

export function previewOf(contract: string, rows: readonly SettingRow[], sources: Sources): Preview {
  return { contract, settings: rows.map((row) => ({ ...row, source: sources[row.key] ?? 'given' })) }
}

/** For a caller that chose a default itself, and passed it on as if it were given. */
export function withSources({ settings, ...preview }: Preview, sources: Sources): Preview {
  return { ...preview, settings: settings.map((row) => ({ ...row, source: sources[row.key] ?? row.source })) }
}

/** The permanent settings, and then the others, as aligned lines. A list has a line for each item. */
export function formatPreview({ contract, settings, notes = [] }: Preview): string {
  const labelWidth = Math.max(...settings.map(({ label }) => label.length))
  const linesOf = ({ label, value, text, source }: PreviewedSetting): string[] =>
    (Array.isArray(value) ? value : [text]).map((item, i) =>
      i === 0 ? `  ${label.padEnd(labelWidth)}  ${item}  [${source}]` : `  ${''.padEnd(labelWidth)}  ${item}`,
    )
  const section = (heading: string, isChangeable: boolean): string[] => {
    const lines = settings.filter((row) => row.changeable === isChangeable).flatMap(linesOf)
    return lines.length > 0 ? [heading, ...lines] : []
  }
  const who = settings.some(({ key }) => key === 'owner') ? 'Its owner' : 'Anyone'
  return [
    ...section(`${contract} will have these settings, which can never be changed:`, false),
    ...section(`${who} can change these later:`, true),
    ...notes,
  ].join('\n')
}
