// Preloaded into a process: its wall clock is off by the milliseconds in the file that CLOCK_OFFSET_FILE names.
import { readFileSync } from 'node:fs'

const readOffset = () => Number(readFileSync(process.env.CLOCK_OFFSET_FILE ?? '', 'utf8'))
let offset = readOffset()
setInterval(() => {
  offset = readOffset()
}, 50).unref()

const now = () => TrueDate.now() + offset
const TrueDate = Date
Object.defineProperty(performance, 'timeOrigin', { value: performance.timeOrigin + offset })
globalThis.Date = new Proxy(TrueDate, {
  construct: (target, args, newTarget) => Reflect.construct(target, args.length > 0 ? args : [now()], newTarget),
  get: (target, key) => (key === 'now' ? now : Reflect.get(target, key)),
})
