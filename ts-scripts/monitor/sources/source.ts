import type { z } from 'zod'
import type { Log } from '../../common/log.js'
import type { Reading, Rule } from '../rules/rule.js'

/** One poll of a source. What it reports and remembers is stored together, even if it then throws. */
export type Poll<RuleName extends string = string, Memory = unknown> = {
  /** When it began, in milliseconds since 1970. */
  now: number
  /** Aborts at the source's `timeout`, and when the monitor stops. Later reports are ignored. */
  signal: AbortSignal
  /** A rule that gets no reading keeps its state. Several readings of one rule are evaluated in order. */
  report(rule: RuleName, reading: Reading): void
  /** Keeps these rules' state only for these subjects. The incidents of all other subjects are closed. */
  retain(rules: readonly RuleName[], subjects: readonly string[]): void
  /** False when the config turns the rule off, which may save a request. Readings for it are ignored. */
  isOn(rule: RuleName): boolean
  /** What was last remembered, also before a restart. It is undefined at first. */
  memory: Memory | undefined
  /**
   * Saves JSON, such as a cursor. Call it right after reporting everything up to that cursor. Later versions read it,
   * so never rename its keys.
   */
  remember(memory: Memory): void
  /** Records this node's height, and returns the highest among the healthy sources of its kind and chain. */
  highestOfPeers(height: number): number
}

export type Source<RuleName extends string = string, Memory = unknown> = {
  /** Throws if the source is down or unreadable: see faults.ts. */
  poll(poll: Poll<RuleName, Memory>): Promise<void>
}

export type SourceContext = {
  name: string
  chain: string
  log: Log
  /** Aborts when this process stops watching the source. A connection that outlives a poll ends with it. */
  signal: AbortSignal
}

export type SourceKind<
  Shape extends z.ZodRawShape = z.ZodRawShape,
  RuleName extends string = string,
  Memory = unknown,
> = {
  /** What it watches, for the reference page. */
  description: string
  /** Its own keys, beside `kind`, `name`, `chain`, `period`, `timeout` and `rules`. */
  schema: Shape
  /** Returns an error message if the keys conflict. */
  check?(settings: z.output<z.ZodObject<Shape>>): string | undefined
  /** The default, such as "10s". */
  period: string
  /** The default for a whole poll. Without it, "10s". */
  timeout?: string
  /** Its rules, beside `down` and `bad_reply`. */
  rules: Record<RuleName, Rule>
  /**
   * What it watches, with no secret in it. When a config changes this, the source's memory and rule states are reset.
   */
  identity?(settings: z.output<z.ZodObject<Shape>>): string
  /** It makes no request. What it keeps between polls is only a cache, since another process may take over. */
  create(settings: z.output<z.ZodObject<Shape>>, context: SourceContext): Source<NoInfer<RuleName>, Memory>
}

/** Gives a kind its types: `export const kind = defineSource<Memory>()({ ... })`. */
export function defineSource<Memory = never>() {
  return <Shape extends z.ZodRawShape, RuleName extends string>(
    kind: SourceKind<Shape, RuleName, Memory>,
  ): SourceKind => kind as unknown as SourceKind
}
