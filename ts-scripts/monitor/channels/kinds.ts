import type { ChannelKind } from './channel.js'

/** Each kind is loaded only when a config names it. */
export const channelKinds: Record<string, () => Promise<ChannelKind>> = {
  console: async () => (await import('./console.js')).consoleChannel,
  log: async () => (await import('./log.js')).logChannel,
  telegram: async () => (await import('./telegram.js')).telegramChannel,
  slack: async () => (await import('./slack.js')).slackChannel,
  email: async () => (await import('./email.js')).emailChannel,
  twilio: async () => (await import('./twilio.js')).twilioChannel,
  opsgenie: async () => (await import('./opsgenie.js')).opsgenieChannel,
  pagerduty: async () => (await import('./pagerduty.js')).pagerDutyChannel,
  webhook: async () => (await import('./webhook.js')).webhookChannel,
}
