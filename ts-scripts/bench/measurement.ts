export type Measurement = {
  work: string
  unit: string
  ours: number
  peer: number
  peerName: string
  /** The target, as a share of the peer's figure. */
  maxRatio?: number
  /** The target, in `unit`. */
  max?: number
}
