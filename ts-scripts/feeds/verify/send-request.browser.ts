// Replaces send-request.ts in a browser.
import { fetchText } from '../../common/http/fetch-text.js'
import type * as node from './send-request.js'

export const sendRequest: typeof node.sendRequest = ({ method, headers, body, ...request }) =>
  fetchText({
    ...request,
    init: { method, headers, body, credentials: 'omit', referrerPolicy: 'no-referrer', redirect: 'manual' },
  })
