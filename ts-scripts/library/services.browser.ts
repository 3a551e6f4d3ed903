// Replaces the job runner, the node and the monitor in a browser, which has no files, sockets or database for them.
import { FeedwrightError } from '../common/errors.js'

function nodeOnly(name: string): () => Promise<never> {
  return async () => {
    throw new FeedwrightError('node-only', `${name} runs only under Node.js, not in a browser. Call it on your server.`)
  }
}

export const checkJob = /* @__PURE__ */ nodeOnly('checkJob')
export const muteAlerts = /* @__PURE__ */ nodeOnly('muteAlerts')
export const readJobRuns = /* @__PURE__ */ nodeOnly('readJobRuns')
export const readMonitorStatus = /* @__PURE__ */ nodeOnly('readMonitorStatus')
export const readNodeStatus = /* @__PURE__ */ nodeOnly('readNodeStatus')
export const runJob = /* @__PURE__ */ nodeOnly('runJob')
export const runMonitor = /* @__PURE__ */ nodeOnly('runMonitor')
export const runNode = /* @__PURE__ */ nodeOnly('runNode')
export const unmuteAlerts = /* @__PURE__ */ nodeOnly('unmuteAlerts')
