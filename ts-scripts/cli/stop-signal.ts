/** Aborts when the user or the system asks a long-running command to stop. */
export function stopSignal(
  names: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP'],
  controller = new AbortController(),
): AbortSignal {
  for (const name of names) process.on(name, () => controller.abort())
  return controller.signal
}
