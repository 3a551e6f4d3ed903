// Jobs, the node and the monitor. What these import loads the rest only when it is called.
import * as jobs from '../pipeline/library.js'
import * as monitor from '../services/monitor.js'
import * as node from '../services/node.js'
import { required } from './check.js'
import { checked, checkedWithoutClient } from './checked.js'
import * as is from './values.js'

const storeOptions = () => ({ dataDir: is.text, databaseUrl: is.text })
const serviceOptions = () => ({
  signal: required(is.signal),
  listen: is.listenAddress,
  dashboardToken: is.text,
  dashboardHosts: is.listOf(is.text),
  logLevel: is.oneOf('debug', 'info', 'warn', 'error'),
  onLog: is.callback,
  onReady: is.callback,
  ...storeOptions(),
})
const muteOptions = () => ({
  chains: is.listOf(is.text),
  severities: is.listOf(is.oneOf('INFO', 'WARNING', 'CRITICAL', 'ERROR')),
  ...storeOptions(),
})

/** The parameters that started a node or a monitor can be reused to find its store. */
const passing = ['jobs', 'account', 'config', 'listen', 'signal']

export const checkJob = /* @__PURE__ */ checkedWithoutClient(
  'checkJob',
  jobs.checkJob,
  () => ({ spec: required(is.text) }),
  {
    passing: ['variables', 'bridges', 'client', 'signal'],
  },
)

export const runJob = /* @__PURE__ */ checkedWithoutClient('runJob', jobs.runJob, () => ({
  spec: required(is.text),
  variables: is.recordOf(is.anything),
  bridges: is.recordOf(is.text),
  client: is.client,
  signal: is.signal,
}))

export const runNode = /* @__PURE__ */ checked(
  'runNode',
  node.runNode,
  () => ({ jobs: required(is.text), account: is.account, config: is.text, ...serviceOptions() }),
  { client: 'optional' },
)

export const readNodeStatus = /* @__PURE__ */ checkedWithoutClient(
  'readNodeStatus',
  node.readNodeStatus,
  storeOptions,
  { passing },
)

export const readJobRuns = /* @__PURE__ */ checkedWithoutClient(
  'readJobRuns',
  node.readJobRuns,
  () => ({ job: is.text, runId: is.count(), limit: is.count(), ...storeOptions() }),
  {
    passing,
    // Without a signal these are not a node's parameters, so `jobs` is a typo.
    together: ({ jobs, signal }: node.ReadJobRunsParameters & Partial<node.RunNodeParameters>) =>
      typeof jobs === 'string' && !signal && 'there is no option "jobs". Did you mean "job"?',
  },
)

export const runMonitor = /* @__PURE__ */ checkedWithoutClient('runMonitor', monitor.runMonitor, () => ({
  config: required(is.text),
  ...serviceOptions(),
}))

export const readMonitorStatus = /* @__PURE__ */ checkedWithoutClient(
  'readMonitorStatus',
  monitor.readMonitorStatus,
  storeOptions,
  { passing },
)

export const muteAlerts = /* @__PURE__ */ checkedWithoutClient(
  'muteAlerts',
  monitor.muteAlerts,
  () => ({ ...muteOptions(), duration: is.duration }),
  { passing },
)

export const unmuteAlerts = /* @__PURE__ */ checkedWithoutClient('unmuteAlerts', monitor.unmuteAlerts, muteOptions, {
  passing,
})
