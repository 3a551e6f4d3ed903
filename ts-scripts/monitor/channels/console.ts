import { messageOf } from '../../common/errors.js'
import { ignoreErrorsOf } from '../../common/line-writer.js'
import { DeliveryError, defineChannel } from './channel.js'
import { lineOf, timeOf } from './format.js'

export const consoleChannel = defineChannel({
  description: 'Writes one line for each alert to standard output.',
  schema: {},
  create() {
    let last: { id: string; written: Promise<void> } | undefined
    return {
      send(alert) {
        // A line that is stuck in an unread pipe cannot be withdrawn, so a retry waits for the same write.
        if (last?.id === alert.id) return last.written
        const written = writeLine(`${timeOf(alert)} ${lineOf(alert)}\n`).catch((error: unknown) => {
          last = undefined
          throw new DeliveryError(`cannot write to standard output: ${messageOf(error)}`)
        })
        last = { id: alert.id, written }
        return written
      },
    }
  },
})

function writeLine(line: string): Promise<void> {
  ignoreErrorsOf(process.stdout)
  return new Promise((resolve, reject) => process.stdout.write(line, (error) => (error ? reject(error) : resolve())))
}
