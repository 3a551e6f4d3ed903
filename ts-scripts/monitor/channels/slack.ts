import { z } from 'zod'
import { type Channel, defineChannel } from './channel.js'
import { headlineOf, printableLines, timeOf } from './format.js'
import { baseUrlSetting, tokenSetting } from './settings.js'
import { listenOn } from './shared-connection.js'
import { sendSlack } from './slack-api.js'

export const slackChannel = defineChannel({
  description: 'Sends alerts to a Slack channel, and takes commands from it.',
  schema: {
    token: tokenSetting(/^xox[bp]-[\w-]+$/, 'it must be a bot token, which starts with "xoxb-"').describe(
      'The bot token, with the scope `chat:write`. Invite the app to the channel.',
    ),
    app_token: tokenSetting(/^xapp-[\w-]+$/, 'it must be an app-level token, which starts with "xapp-"')
      .optional()
      .describe('An app-level token with the scope `connections:write`. Without it there are no commands.'),
    // Anyone can take over a name, and with it the right to give commands.
    channel_id: z
      .string()
      .trim()
      .regex(/^[CGD][A-Z\d]{2,}$/, 'it must be the channel\'s id, such as "C0123456789", not its name')
      .describe("The id in the channel's details."),
    url: baseUrlSetting('https://slack.com/api').describe('The Web API.'),
  },
  create({ app_token, channel_id, ...bot }) {
    const send: Channel['send'] = (alert, signal) =>
      sendSlack(bot, channel_id, `${headlineOf(alert)}\n${timeOf(alert)}\n${printableLines(alert.message)}`, signal)
    if (!app_token) return { send }

    const listen: Channel['listen'] = (controls, chains, signal) =>
      listenOn(
        `${bot.url} ${app_token}`,
        { chat: () => channel_id, controls, chains },
        signal,
        async (scopeOf, own) => {
          const { serveCommands } = await import('./slack-commands.js')
          await serveCommands(bot, app_token, scopeOf, own)
        },
      )
    return { send, listen }
  },
})
