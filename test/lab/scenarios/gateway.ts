/** States of the real OpenClaw gateway. bots/openclaw.test.ts stages them, one after the other. */
export const GATEWAY = {
  healthy: { name: 'openclaw-healthy', says: /The bot runs, and is connected/ },
  conflict: { name: 'openclaw-conflict', cause: 'poll_conflict', status: 'down', says: /Two programs/ },
  modelDown: {
    name: 'openclaw-model-down',
    cause: 'bot_not_answering',
    status: 'degraded',
    says: /its model fails/,
  },
  frozen: { name: 'openclaw-frozen', cause: 'bot_not_polling', status: 'down', says: /kill -CONT \d+/ },
  pollsHang: {
    name: 'openclaw-polls-hang',
    cause: 'bot_not_polling',
    status: 'down',
    says: /polls hang/,
    neverSays: /gateway restart/,
  },
  pollsCut: {
    name: 'openclaw-polls-cut',
    cause: 'bot_not_polling',
    status: 'down',
    says: /polls are cut/,
    neverSays: /gateway restart/,
  },
  admitsNobody: {
    name: 'openclaw-admits-nobody',
    cause: 'bot_not_answering',
    status: 'down',
    says: /let nobody/,
  },
  killed: {
    name: 'openclaw-killed',
    cause: 'bot_not_running',
    status: 'down',
    says: /crashed or was killed/,
  },
  starting: { name: 'openclaw-starting', cause: 'bot_not_running', status: 'degraded', says: /is starting/ },
  stopped: { cause: 'bot_not_running', status: 'down', says: /it was stopped/ },
};

export const SCENARIOS = Object.values(GATEWAY).filter(({ name }) => name);
