import { z } from 'zod'
import { urlSetting } from '../../common/config-file.js'
import { httpRequest } from '../../common/http/request.js'
import { fault } from './faults.js'
import { heightBehind, heightStalled } from './node-rules.js'
import { jsonOf, quote } from './replies.js'
import { defineSource } from './source.js'

const headers = { 'content-type': 'application/json' }
const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'eth_blockNumber', params: [] })
const rpcReply = z.object({ result: z.unknown().optional(), error: z.object({ message: z.string() }).nullish() })

export const kind = defineSource()({
  description: "An EVM node's block height.",
  schema: { url: urlSetting.describe('An HTTP JSON-RPC endpoint. Each poll calls `eth_blockNumber`.') },
  period: '10s',
  rules: { height_stalled: heightStalled, height_behind: heightBehind },
  create: ({ url }) => ({
    async poll({ signal, report, highestOfPeers }) {
      const reply = await httpRequest({ url, method: 'POST', headers, body, signal, timeoutMs: 0, maxBytes: 2 ** 20 })
      const { result, error } = jsonOf(reply, rpcReply)
      if (error) throw fault('bad_reply', `it refused eth_blockNumber: ${quote(error.message)}`)
      if (typeof result !== 'string' || !/^0x0*[\da-f]{1,13}$/i.test(result)) {
        const given =
          result === undefined ? 'no result' : quote(typeof result === 'string' ? result : JSON.stringify(result))
        throw fault('bad_reply', `eth_blockNumber gave ${given}, which is not a block number in hex`)
      }

      const height = Number(result)
      report('height_stalled', { value: height })
      report('height_behind', { value: highestOfPeers(height) - height })
    },
  }),
})
