/** A failure whose message is written for people. Programs tell one from another by `code`. */
export class FeedwrightError extends Error {
  override readonly name = 'FeedwrightError'
  readonly code: string
  /** Set where a write failed after something was sent. Pass it as `resume` to the same call, to finish that. */
  declare resume?: string

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }
}

/** The request is invalid, whatever the state of the chain. The command line exits with 2. */
export function invalidInput(message: string): FeedwrightError {
  return new FeedwrightError('invalid-input', message)
}

/** An error and all that it wraps, outermost first. */
export function causesOf(error: unknown): object[] {
  const causes: object[] = []
  for (let link = error; typeof link === 'object' && link !== null && !causes.includes(link); ) {
    causes.push(link)
    link = 'cause' in link ? link.cause : undefined
  }
  return causes
}

/** The outermost error of ours, since viem wraps what a transport throws. */
export function ownErrorIn(error: unknown): FeedwrightError | undefined {
  return causesOf(error).find((cause) => cause instanceof FeedwrightError)
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
