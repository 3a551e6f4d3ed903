import { useEffect, useState } from 'preact/hooks'

const POLL_MS = 2_000
const TIMEOUT_MS = 20_000
const TOKEN_KEY = 'feedwright-token'

/** A failure keeps the last data beside it. `status` is 0 when the process did not answer. */
export type Live<T> = { data?: T; error?: { status: number; message: string } }

export function keepToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token)
}

export function hasToken(): boolean {
  return sessionStorage.getItem(TOKEN_KEY) !== null
}

async function load<T>(path: string): Promise<Live<T>> {
  try {
    const authorization = `Bearer ${sessionStorage.getItem(TOKEN_KEY)?.replace(/[^!-~]/g, '') ?? ''}`
    const response = await fetch(`api/${path}`, {
      headers: hasToken() ? { authorization } : {},
      signal: AbortSignal.timeout(TIMEOUT_MS),
    })
    const body = await response.json()
    return response.ok
      ? { data: body, error: undefined }
      : { error: { status: response.status, message: body.errors[0].detail } }
  } catch {
    return { error: { status: 0, message: 'the process does not answer' } }
  }
}

/** Polls a route for as long as the component is on the page and the page is in view. */
export function useLive<T>(route: string | undefined, query: Record<string, string> = {}): Live<T> {
  const path = route ? `${route}?${new URLSearchParams(query)}` : ''
  const [state, setState] = useState<Live<T> & { path?: string }>({})

  useEffect(() => {
    let isOver = false
    let timer: ReturnType<typeof setTimeout> | undefined
    async function poll(isFirst = false): Promise<void> {
      const next = document.hidden && !isFirst ? {} : await load<T>(path)
      if (isOver) return
      setState((last) => ({ ...(last.path === path && last), ...next, path }))
      timer = setTimeout(poll, POLL_MS)
    }
    if (path) poll(true)
    return () => {
      isOver = true
      clearTimeout(timer)
    }
  }, [path])

  return state.path === path ? state : {}
}
