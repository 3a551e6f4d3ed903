import type { MetricObject } from 'prom-client'
import { test } from 'vitest'
import { createMetrics } from '../../node/metrics.js'
import { expectPage, table } from './page.js'

const code = (text) => `\`${text}\``

test("the page of the node's metrics lists each one", async () => {
  const metrics = createMetrics().registry.getMetricsAsArray() as (MetricObject & { labelNames: string[] })[]
  const rows = metrics.map(({ name, type, labelNames, help }) => [
    code(name),
    `${type}`,
    labelNames.map(code).join(', '),
    help,
  ])
  await expectPage('docs/reference/node/metrics.md', [
    "# The node's metrics",
    'Start [the node](running.md) with `--listen`, and point Prometheus at [`/metrics`](routes.md).',
    "Except for `feedwright_*`, the names and labels are the Chainlink node's, so dashboards made for it keep working.\nThe route also serves the standard `process_*` and `nodejs_*` metrics.",
    table([['Metric', 'Type', 'Labels', 'Meaning'], ...rows]),
  ])
})
