import { setFlagsFromString } from 'node:v8'

/** On a large machine V8 lets garbage grow to three times the live heap, too much for a service that shares it. */
export function collectGarbageEarly(): void {
  setFlagsFromString('--heap-growing-percent=50')
}
