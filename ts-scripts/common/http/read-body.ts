import type { IncomingMessage } from 'node:http'
import { promisify } from 'node:util'
import { brotliDecompress, gunzip, inflate, inflateRaw } from 'node:zlib'
import pLimit from 'p-limit'
import { FeedwrightError } from '../errors.js'
import { tooLargeFault } from './faults.js'

type Decompress = (bytes: Buffer, options: { maxOutputLength: number }) => Promise<Buffer>

const decompressors = new Map<string, Decompress>([
  ['gzip', promisify(gunzip)],
  ['x-gzip', promisify(gunzip)],
  ['br', promisify(brotliDecompress)],
  // Some servers leave out the zlib header, whose first byte ends in 8.
  ['deflate', (bytes, options) => promisify(((bytes[0] ?? 0) & 0x0f) === 8 ? inflate : inflateRaw)(bytes, options)],
])

/** A running decompression holds far more memory than a queued one, and Node has only four threads to run them. */
const limitDecompression = pLimit(4)

/** The decompressor of a content encoding, if it is known. It rejects with ERR_BUFFER_TOO_LARGE past the limit. */
export function decompressorFor(coding = ''): ((bytes: Buffer, maxBytes: number) => Promise<Buffer>) | undefined {
  const decompress = decompressors.get(coding.trim().toLowerCase())
  return decompress && ((bytes, maxOutputLength) => limitDecompression(() => decompress(bytes, { maxOutputLength })))
}

/** Compression can make a body a little larger. */
const COMPRESSION_SLACK = 1_024

/** Reads a reply's body, and stops as soon as it passes the limit, on the wire or once decompressed. */
export async function readBody(reply: IncomingMessage, origin: string, maxBytes: number): Promise<Buffer> {
  // Like browsers, it takes a body as it is when the encoding is unknown: servers put all sorts in that header.
  const decompress = decompressorFor(reply.headers['content-encoding'])

  const bytes = await new Promise<Buffer>((resolve, reject) => {
    const chunks: Buffer[] = []
    let room = decompress ? maxBytes * 1.01 + COMPRESSION_SLACK : maxBytes
    reply.on('error', reject)
    reply.on('end', () => resolve(Buffer.concat(chunks)))
    reply.on('data', (chunk: Buffer) => {
      room -= chunk.length
      if (room >= 0) chunks.push(chunk)
      else reply.destroy(tooLargeFault(origin, maxBytes))
    })
  })
  if (!decompress || bytes.length === 0) return bytes

  return decompress(bytes, maxBytes).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ERR_BUFFER_TOO_LARGE') throw tooLargeFault(origin, maxBytes)
    throw new FeedwrightError('http-failed', `the reply of ${origin} cannot be decompressed: ${error.message}.`)
  })
}
