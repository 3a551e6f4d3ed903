import type { IncomingMessage, ServerResponse } from 'node:http'
import { decompressorFor } from '../common/http/read-body.js'

export type BodyError = { status: 400 | 413; detail: string }

/** Reads a request's body however it is framed and compressed, and holds no more of it than the limit. */
export async function readRequestBody(
  incoming: IncomingMessage,
  outgoing: ServerResponse,
  maxBytes: number,
): Promise<Buffer | BodyError> {
  const { headers } = incoming
  const tooLarge: BodyError = { status: 413, detail: `the body is larger than the limit of ${maxBytes} bytes` }
  if (Number(headers['content-length']) > maxBytes) return tooLarge
  if (incoming.httpVersion === '1.1' && /100-continue/i.test(headers.expect ?? '')) outgoing.writeContinue()

  let body = await new Promise<Buffer | BodyError>((resolve) => {
    const chunks: Buffer[] = []
    let bytesLeft = maxBytes
    incoming.on('data', (chunk: Buffer) => {
      bytesLeft -= chunk.length
      // The rest is read and dropped, since a client that is still writing would miss the response if we closed.
      if (bytesLeft >= 0) chunks.push(chunk)
      else resolve(tooLarge)
    })
    incoming.on('end', () => resolve(Buffer.concat(chunks)))
    incoming.on('close', () => resolve({ status: 400, detail: 'the body was cut short' }))
  })

  for (const coding of [headers['transfer-encoding']?.split(',')[0], headers['content-encoding']]) {
    const decompress = decompressorFor(coding)
    if (!decompress || !Buffer.isBuffer(body) || body.length === 0) continue
    body = await decompress(body, maxBytes).catch(
      ({ code }: NodeJS.ErrnoException): BodyError =>
        code === 'ERR_BUFFER_TOO_LARGE' ? tooLarge : { status: 400, detail: 'the body cannot be decompressed' },
    )
  }
  return body
}
