import { messageOf } from '../../common/errors.js'
import { DeliveryError, defineChannel } from './channel.js'
import { lineOf, timeOf } from './wording.js'

export const consoleChannel = defineChannel({
  schema: {},
  create: () => ({
    send: (alert) =>
      new Promise((resolve, reject) => {
        process.stdout.write(`${timeOf(alert)} ${lineOf(alert)}\n`, (error) =>
          error ? reject(new DeliveryError(`standard output is closed: ${messageOf(error)}`)) : resolve(),
        )
      }),
  }),
})
