"""An echo bot for Debian's python-telegram-bot 13. "busy N" keeps its handler for N seconds, while polling goes on."""
import os
import time

import certifi
from telegram.ext import Filters, MessageHandler, Updater


def echo(update, _context):
    text = update.message.text
    if text.startswith("busy "):
        time.sleep(int(text.split()[1]))
    update.message.reply_text(f"echo {text}")


# The library trusts only the system's bundle, and the lab's root is not in that.
if "SSL_CERT_FILE" in os.environ:
    certifi.where = lambda: os.environ["SSL_CERT_FILE"]
with open(os.environ["PID_FILE"], "w") as file:
    file.write(f"{os.getpid()}\n")
updater = Updater(os.environ["BOT_TOKEN"], base_url=os.environ["API_ROOT"] + "/bot")
updater.dispatcher.add_handler(MessageHandler(Filters.text, echo))
print("started", flush=True)
while True:
    try:
        updater.bot.get_me()
        break
    except Exception as error:
        print(error, flush=True)
        time.sleep(1)
updater.start_polling(bootstrap_retries=-1)
updater.idle()
