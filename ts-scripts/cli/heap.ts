import { setFlagsFromString } from 'node:v8'

/** On a large machine V8 lets garbage grow to three times what is in use, which a service among others should not. */
export function collectGarbageEarly(): void {
  setFlagsFromString('--heap-growing-percent=50')
}
