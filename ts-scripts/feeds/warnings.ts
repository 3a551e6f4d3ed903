export type WarningOptions = {
  /** Told of what is legal and likely a mistake, before anything is sent, and of a directory that is out of reach. */
  onWarning?: (warning: string) => void
}
