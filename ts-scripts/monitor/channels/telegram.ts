import { z } from 'zod'
import { type Channel, defineChannel } from './channel.js'
import { headlineOf, printableLines, timeOf } from './format.js'
import { baseUrlSetting, tokenSetting } from './settings.js'
import { listenOn } from './shared-connection.js'
import { currentIdOf, sendTelegram } from './telegram-api.js'
import { pollCommands } from './telegram-commands.js'

const CHAT_MISTAKE = 'it must be a chat\'s number, such as -1001234567890, or a public chat\'s "@name"'

export const telegramChannel = defineChannel({
  description: 'Sends alerts to a Telegram chat, and takes commands from it.',
  schema: {
    token: tokenSetting(/^\d+:[\w-]+$/, 'it must be a bot token from BotFather, such as "123456:ABC-DEF"').describe(
      "The bot's token, from BotFather.",
    ),
    chat_id: z
      .union([z.int(), z.string()], CHAT_MISTAKE)
      .transform((chat) => String(chat).trim().toLowerCase())
      .refine((chat) => /^(-?[1-9]\d*|@\w+)$/.test(chat), CHAT_MISTAKE)
      .describe('The chat\'s number, or `"@name"` for a public chat.'),
    thread_id: z.int().positive().optional().describe('In a forum group, the topic that receives the alerts.'),
    commands: z.boolean().default(true).describe('Whether the chat may give commands.'),
    url: baseUrlSetting('https://api.telegram.org').describe('The Bot API server.'),
  },
  create({ chat_id: chat, thread_id: thread, commands, ...bot }) {
    const send: Channel['send'] = (alert, signal) => {
      const body = `${timeOf(alert)}\n${printableLines(alert.message)}`.trim()
      return sendTelegram(bot, { chat, thread, heading: headlineOf(alert), body, isQuoted: true }, signal)
    }
    const listen: Channel['listen'] = (controls, chains, signal) => {
      const listener = { chat: () => currentIdOf(chat), controls, chains }
      return listenOn(`${bot.url} ${bot.token}`, listener, signal, (scopeOf, own) => pollCommands(bot, scopeOf, own))
    }
    return commands ? { send, listen } : { send }
  },
})
