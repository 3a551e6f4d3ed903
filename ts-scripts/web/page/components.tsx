import type { ComponentChildren, VNode } from 'preact'
import { sentence, shortHex } from './format.js'
import type { Live } from './polling.js'

export type Tone = 'good' | 'warn' | 'bad' | 'quiet'
type Children = { children: ComponentChildren }

export function Badge({ tone, children }: Children & { tone: Tone }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>
}

export function Problem({ text }: { text: string }): VNode {
  return <p class="problem">{sentence(text)}</p>
}

export function Empty({ children }: Children): VNode {
  return <p class="empty">{children}</p>
}

export function Hex({ value }: { value: string }): VNode {
  return <code title={value}>{shortHex(value)}</code>
}

/** The data, with what keeps it from being there or from being fresh. The loss of the process is told once, above. */
export function Loaded<T>({
  live: { data, error },
  children,
}: {
  live: Live<T>
  children(data: T): ComponentChildren
}): VNode {
  return (
    <>
      {error && (error.status !== 0 || !data) && <Problem text={error.message} />}
      {data ? <div class={error ? 'outdated' : undefined}>{children(data)}</div> : !error && <Empty>Loading…</Empty>}
    </>
  )
}

/** What may be wider than a phone scrolls by itself, and by keyboard. */
export function Scroller({ label, children }: Children & { label: string }): VNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: arrow keys scroll only what has the focus
    <section class="scroller" aria-label={label} tabIndex={0}>
      {children}
    </section>
  )
}

export function Table({
  label,
  columns,
  children,
  isNumeric,
}: Children & { label: string; columns: ComponentChildren[]; isNumeric?: boolean }): VNode {
  return (
    <Scroller label={label}>
      <table class={isNumeric ? 'numeric' : undefined}>
        <thead>
          <tr>
            {columns.map((column, i) => (
              <th key={i} scope="col">
                {column}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </Scroller>
  )
}

type PickerProps = {
  label: string
  value: string
  options: { value: string; label: string }[]
  onPick(value: string): void
}

export function Picker({ label, value, options, onPick }: PickerProps): VNode | null {
  if (options.length < 2) return null
  return (
    <label class="picker">
      {label}
      <select value={value} onChange={(event) => onPick(event.currentTarget.value)}>
        {options.map((option) => (
          <option key={option.value} value={option.value}>
            {option.label}
          </option>
        ))}
      </select>
    </label>
  )
}
