import { onTestFinished } from 'vitest'

export type Clocks = {
  /** Changes the time of day, as an operator or NTP does. */
  step(milliseconds: number): void
  /** Lets time pass on the time of day and on `monotonicNow`. Timers that are running don't notice. */
  pass(milliseconds: number): void
}

/** Controls this process's clocks until the test ends. */
export function ownClocks(): Clocks {
  const [now, elapsed] = [Date.now, performance.now.bind(performance)]
  const offsets = { wall: 0, monotonic: 0 }
  // A spy would record each of their many calls.
  Date.now = () => now() + offsets.wall
  performance.now = () => elapsed() + offsets.monotonic
  onTestFinished(() => {
    Date.now = now
    Reflect.deleteProperty(performance, 'now')
  })
  return {
    step(milliseconds) {
      offsets.wall += milliseconds
    },
    pass(milliseconds) {
      offsets.wall += milliseconds
      offsets.monotonic += milliseconds
    },
  }
}
