// The page as one file, so that it works from any path of any host, whatever types the host gives to files.
import { createHash } from 'node:crypto'
import { css, script } from '../generated/payment-page.js'
import { type PageSettings, serializeSettings } from './settings.js'

/**
 * No script, style, font, frame or image can come from any host. Two things stay open for wallets, which run inside
 * the page and under its policy: some inject an inline script, and some call their own RPC node from there.
 */
const POLICY = [
  "default-src 'none'",
  "script-src 'unsafe-inline'",
  "script-src-attr 'none'",
  "style-src 'unsafe-inline'",
  'img-src data:',
  'connect-src *',
  "base-uri 'none'",
  "form-action 'none'",
].join('; ')

const CHECKSUM = /<!-- Feedwright payment page ([0-9a-f]{64}) -->\s*$/

export function renderPage(settings: PageSettings): string {
  const title = escapeHtml(settings.title)
  const description = escapeHtml(settings.description ?? `Contribute on ${settings.chain.name}.`)
  const html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="no-referrer">
<title>${title}</title>
<meta name="description" content="${description}">
<meta property="og:title" content="${title}">
<meta property="og:description" content="${description}">
<link rel="icon" href="data:,">
<style>${css}</style>
</head>
<body>
<noscript><h1>${title}</h1><p>This page needs JavaScript to show the figures and to take a payment.</p></noscript>
<div id="app"></div>
<script type="application/json" id="settings">${serializeSettings(settings)}</script>
<script>${script}</script>
</body>
</html>
`
  return `${html}<!-- Feedwright payment page ${checksumOf(html)} -->\n`
}

/** Whether `renderPage` wrote this text, and whether it has been edited since. */
export function authorshipOf(html: string): 'ours' | 'edited' | 'other' {
  const match = CHECKSUM.exec(html)
  if (match && match[1] === checksumOf(html.slice(0, match.index))) return 'ours'
  return html.includes('<!-- Feedwright payment page ') ? 'edited' : 'other'
}

/** Git may change a file's line ends. */
function checksumOf(html: string): string {
  return createHash('sha256').update(html.replaceAll('\r\n', '\n')).digest('hex')
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"'\r]/g, (char) => `&#${char.charCodeAt(0)};`)
}
