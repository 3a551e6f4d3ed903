// Reads selected metrics from Prometheus's text format.
import { urlSetting } from '../../common/config-file.js'
import { httpRequest } from '../../common/http/request.js'
import type { Rule } from '../rules/rule.js'
import { fault, type SourceFault } from './faults.js'
import { quote, textOf } from './replies.js'

export type Sample = { labels: Record<string, string | undefined>; value: number }

/** The samples of the first of these names that has any. */
export type Metrics<Name extends string> = (...names: Name[]) => Sample[]

/** A URL without a path means its /metrics. */
export const metricsUrlSetting = urlSetting.transform((text) => {
  const url = new URL(text)
  if (url.pathname === '/') url.pathname = '/metrics'
  return url.href
})

export const metricMissing: Rule = {
  description: 'A rule is on, and the metric that it needs is missing.',
  shape: 'condition',
  severity: 'ERROR',
  isFault: true,
  raised: '{source} lacks a metric: {detail}',
  recovered: '{source} has all its metrics again',
}

/** Each rule that cannot be evaluated, with the metric that it needs. */
export function missingMetrics(missing: [rule: string, metric: string][]): SourceFault {
  const list = missing.map(([rule, metric]) => `${metric} for ${rule}`).join(', ')
  return fault('metric_missing', `${list}. Check the URL, or turn off a rule that does not apply`)
}

const SAMPLE = /^(?:\{(.*)\})?[ \t]*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(?:[ \t]+-?\d+)?\s*$/is
const LABEL = /(\w+)[ \t]*=[ \t]*"((?:[^"\\]|\\.)*)"/gs
const ANY_METRIC = /^(?:# TYPE \w|[a-z_:][\w:]*(?:\{.*\})? [-+\d])/im

/** @param signed Those that may be negative. */
export function metricsReader<const Name extends string>(
  names: readonly Name[],
  signed: readonly NoInfer<Name>[] = [],
) {
  const wanted = new RegExp(`(?:^|\\n)[ \\t]*(${names.join('|')})(?![\\w:])[ \\t]*([^\\n]*)`, 'g')

  function parse(text: string): Metrics<Name> {
    const found = new Map<string, Sample[]>()
    for (const [, name = '', rest = ''] of text.matchAll(wanted)) {
      // A copy, since a slice of the reply would keep all of it in memory.
      const [, labels = '', number] = SAMPLE.exec(Buffer.from(rest).toString()) ?? []
      const value = Number(number)
      if (!Number.isFinite(value)) throw fault('bad_reply', `its metric ${name} has no usable value: ${quote(rest)}`)
      if (value < 0 && !signed.includes(name as Name))
        throw fault('bad_reply', `its metric ${name} is negative: ${value}`)
      const samples = found.get(name) ?? []
      found.set(name, samples)
      samples.push({ labels: labelsIn(labels), value })
    }
    if (found.size === 0 && !ANY_METRIC.test(text)) {
      throw fault('bad_reply', `its reply is not in Prometheus's text format: ${quote(text)}`)
    }
    return (...choices) => choices.map((name) => found.get(name)).find(Boolean) ?? []
  }

  return async (url: string, signal: AbortSignal, timeoutMs = 0): Promise<Metrics<Name>> =>
    parse(textOf(await httpRequest({ url, signal, timeoutMs, headers: { accept: 'text/plain;version=0.0.4' } })))
}

function labelsIn(text: string): Sample['labels'] {
  const labels: Sample['labels'] = {}
  for (const [, name = '', value = ''] of text.matchAll(LABEL)) {
    labels[name] = value.replace(/\\(.)/g, (_, character) => (character === 'n' ? '\n' : character))
  }
  return labels
}

export function sumOf(samples: readonly Sample[]): number {
  return samples.reduce((sum, { value }) => sum + value, 0)
}
