/** How this user runs the command, so that suggested commands can be pasted. */
export function invocation(): string {
  if (process.env.npm_package_name === 'feedwright' && process.env.npm_command !== 'exec') return 'npm run -s cli --'
  return process.env.npm_command ? 'npx feedwright' : 'feedwright'
}
