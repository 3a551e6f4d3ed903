/** The part of `results` that comes from the functions that need Node. */
export const serviceResults = {
  jobCheck: { marks: ['ok', 'errors', 'warnings'], others: [] },
  jobReport: { marks: ['ok', 'tasks', 'results'], others: ['guard'] },
  jobRun: {
    marks: ['jobId', 'trigger'],
    others: ['id', 'job', 'state', 'note', 'startedAt', 'finishedAt', 'tasks', 'transactions'],
  },
  monitorStatus: { marks: ['isRunning', 'parts', 'mutes', 'open'], others: [] },
  nodeStatus: { marks: ['processes', 'jobs'], others: ['transactions', 'problems', 'isHealthy'] },
} as const
