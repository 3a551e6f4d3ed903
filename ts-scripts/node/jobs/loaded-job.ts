import type { Job } from '../../pipeline/spec/job.js'

export type LoadedJob<Spec extends Job = Job> = {
  spec: Spec
  source: string
  file: string
  /** The external job id. */
  id: string
  /** Its number in the database, which Chainlink's metrics and routes call its id. */
  number: number
  name: string
}
