import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { type Browser, chromium, type Page } from 'playwright-core'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'

const executablePath = ['chromium', 'google-chrome']
  .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
  .find((path) => existsSync(path))

/** Tests that need a browser are skipped on a machine without one, but never in CI, which installs it. */
export const hasBrowser = executablePath !== undefined || process.env.CI !== undefined

/** `prepare` runs before the page loads. */
type Opener = (url: string, width?: number, others?: string[], prepare?: (page: Page) => Promise<void>) => Promise<Page>

/** Returns a page opener. The test fails if a page throws, violates its CSP or calls a host not in `others`. */
export function useBrowser(): Opener {
  let browser: Browser
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath,
      args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
    })
  })
  afterAll(() => browser.close())

  return async (url, width = 1240, others = [], prepare = async () => {}) => {
    const page = await browser.newPage({ viewport: { width, height: 900 } })
    const faults: string[] = []
    page.on('pageerror', (error) => faults.push(error.message))
    page.on('console', (message) => /Content Security Policy/i.test(message.text()) && faults.push(message.text()))
    page.on(
      'request',
      (request) => [url, ...others].some((start) => request.url().startsWith(start)) || faults.push(request.url()),
    )
    onTestFinished(async () => {
      await page.close()
      expect(faults).toEqual([])
    })
    await prepare(page)
    await page.goto(url)
    return page
  }
}
