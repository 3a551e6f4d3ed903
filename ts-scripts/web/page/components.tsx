import type { ComponentChildren, VNode } from 'preact'
import { useState } from 'preact/hooks'
import { ago } from '../../common/duration.js'
import { excerpt, sentence, shortHex } from './format.js'
import type { Polled } from './state/snapshot.js'

export const SHORT_LIST = 10

export type Tone = 'good' | 'warn' | 'bad' | 'unsure' | 'quiet'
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

/** The start of a text with its addresses shortened, and a button that shows it as it is. */
export function LongText({ text }: { text: string }): VNode {
  const [isFull, setFull] = useState(false)
  const short = excerpt(text)
  return (
    <span class="text">
      <bdi>{isFull ? text : short}</bdi>{' '}
      {short !== text.trim() && (
        <button type="button" class="link" aria-expanded={isFull} onClick={() => setFull(!isFull)}>
          {isFull ? 'less' : 'more'}
        </button>
      )}
    </span>
  )
}

/** Returns the items to show, and the button that switches between the first few and all. */
export function useShortList<T>(items: T[], noun: string): [T[], VNode | undefined] {
  const [isFull, setFull] = useState(false)
  if (items.length <= SHORT_LIST) return [items, undefined]
  return [
    isFull ? items : items.slice(0, SHORT_LIST),
    <button key="toggle" type="button" class="show-all" aria-expanded={isFull} onClick={() => setFull(!isFull)}>
      {isFull ? `Show the first ${SHORT_LIST}` : `Show all ${items.length} ${noun}`}
    </button>,
  ]
}

type SearchProps = { label: string; value: string; onChange(value: string): void }

export function Search({ label, value, onChange }: SearchProps): VNode {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      value={value}
      onInput={(event) => onChange(event.currentTarget.value)}
    />
  )
}

/** Renders a route's data. After a failure it keeps the last data, greyed and dated. */
export function Loaded<T>({
  polled: { data, error, receivedAt = 0 },
  children,
}: {
  polled: Polled<T>
  children(data: T): ComponentChildren
}): VNode {
  if (!data) return error ? <Problem text={error.message} /> : <Empty>Loading…</Empty>
  return (
    <>
      {error && <Empty>{`Out of date, from ${ago(receivedAt)}: ${error.message}.`}</Empty>}
      <div class={error ? 'outdated' : undefined}>{children(data)}</div>
    </>
  )
}

/** For content that may be wider than a phone. It scrolls inside its own box, also by keyboard. */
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
