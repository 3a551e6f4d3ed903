import { z } from 'zod'
import { urlSetting } from '../../common/config-file.js'
import { originOf } from '../../common/secrets.js'
import { defineChannel } from './channel.js'
import { recordOf } from './format.js'
import { isSuccess, post, refusal } from './post.js'

const TOO_LARGE = 413

const headersSetting = z.record(
  z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/),
  z.string().regex(/^[ -~]*$/, 'it must be one line of ASCII characters'),
  { error: (issue) => (issue.code === 'invalid_key' ? 'it is not the name of a header' : undefined) },
)

export const webhookChannel = defineChannel({
  description: 'Sends each alert as a POST of JSON.',
  schema: {
    url: urlSetting.describe('Where to send it.'),
    headers: headersSetting.default({}).describe('Extra HTTP headers, such as `Authorization`.'),
  },
  create: ({ url, headers }) => ({
    async send(alert, signal) {
      const all = { 'idempotency-key': alert.id, ...headers }
      const reply = await post({ url, headers: all, body: recordOf(alert), signal })
      // A 400 or 404 is as likely a wrong URL as a wrong alert.
      if (!isSuccess(reply)) throw refusal(originOf(url), reply, undefined, { isPermanent: reply.status === TOO_LARGE })
    },
  }),
})
