export type Measurement = {
  /** What is measured. */
  work: string
  unit: string
  ours: number
  /** The figure that ours is compared with. */
  peer: number
  peerName: string
  /** The target, as a ratio to the peer's figure. */
  maxRatio?: number
  /** The target, in `unit`. */
  max?: number
}
