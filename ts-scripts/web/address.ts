import { invalidInput } from '../common/errors.js'

export type ListenAddress = { host: string; port: number }

/** Reads `HOST:PORT`, or `PORT` alone, which is on loopback. */
export function parseListenAddress(text: string): ListenAddress {
  const [, bracketed, plain, port] = /^(?:(?:\[([\da-f:.]+)\]|([\w.-]*)):)?(\d{1,5})$/i.exec(text.trim()) ?? []
  if (!(Number(port) <= 65_535)) throw invalidInput(`"${text}" is no address to listen on. Write a port, or HOST:PORT.`)
  return { host: bracketed ?? (plain || '127.0.0.1'), port: Number(port) }
}
