export const DEFAULT_DATA_DIR = '.feedwright'

export type StoreOptions = {
  /** The folder of the SQLite file. The default is `.feedwright`. */
  dataDir?: string
  /** A PostgreSQL server, which is used instead of the file. */
  databaseUrl?: string
}

export type StoreLocation = StoreOptions & { dataDir: string }

export function locate({ dataDir = DEFAULT_DATA_DIR, databaseUrl }: StoreOptions): StoreLocation {
  return { dataDir, databaseUrl: databaseUrl?.trim() || undefined }
}
