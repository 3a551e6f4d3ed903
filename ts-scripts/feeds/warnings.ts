export type WarningOptions = {
  /** Called with each warning, such as a likely mistake (before anything is sent) or an unreachable directory. */
  onWarning?: (warning: string) => void
}
