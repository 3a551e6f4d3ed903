// What the page keeps across a reload. Where the browser denies localStorage, the tab's history entry holds it.

export function load(key: string): string | undefined {
  const inHistory: string | undefined = history.state?.[key]
  try {
    return inHistory ?? localStorage.getItem(key) ?? undefined
  } catch {
    return inHistory
  }
}

export function store(key: string, value: string | undefined): void {
  let inHistory: string | undefined
  try {
    if (value === undefined) localStorage.removeItem(key)
    else localStorage.setItem(key, value)
  } catch {
    inHistory = value
  }
  if (history.state?.[key] !== inHistory) history.replaceState({ ...history.state, [key]: inHistory }, '')
}
