export const LAYERS = ['host', 'dns', 'proxy', 'connection', 'tls', 'transfer', 'telegram', 'bot'] as const;
export type Layer = (typeof LAYERS)[number];

export interface Cause<Id extends string = string> {
  title: string;
  layer: Layer;
  /** `down`: the bot cannot work. A `degraded` cause counts as down too while the main request fails. */
  severity: 'down' | 'degraded';
  /** Causes that are mere symptoms of this one, and so are not reported beside it. */
  hides?: readonly Id[];
  meaning: string;
  /** What tells it apart, and the fix, in general words. A verdict says both with what it measured. */
  evidence: string;
  fix: string;
}

/** In order of precedence: among causes of the same status, the first is the verdict. */
const CATALOGUE = {
  no_network: {
    title: 'No network',
    layer: 'host',
    severity: 'down',
    hides: ['upstream_down', 'dns_failure', 'dns_slow', 'ip_blocked', 'proxy_failure'],
    meaning: 'This host has no usable network interface or route.',
    evidence: 'The system refuses to send: it has no route to Telegram, the resolvers or the controls.',
    fix: 'Reconnect the cable, Wi-Fi or VPN, and restore the default route.',
  },
  local_exhaustion: {
    title: 'Out of ports or descriptors',
    layer: 'host',
    severity: 'degraded',
    hides: [
      'no_network',
      'upstream_down',
      'dns_failure',
      'ip_blocked',
      'proxy_failure',
      'address_unreachable',
      'ipv6_broken',
    ],
    meaning: 'This host has run out of local ports or file descriptors.',
    evidence: 'Connections fail before a packet leaves, with EADDRNOTAVAIL, EMFILE, ENFILE or ENOBUFS.',
    fix: 'Find and restart the program that leaks connections, or raise the limit.',
  },
  upstream_down: {
    title: 'Internet connection down',
    layer: 'connection',
    severity: 'down',
    hides: ['dns_failure', 'dns_slow', 'ip_blocked', 'proxy_failure'],
    meaning: 'The router or the provider passes no traffic.',
    evidence: 'Neither Telegram nor any control answers. Traceroute shows where the path ends.',
    fix: 'Check the router or modem, then give the provider the last hop that answers.',
  },
  clock_wrong: {
    title: 'Wrong clock',
    layer: 'host',
    severity: 'down',
    hides: ['certificate_invalid'],
    meaning: "This host's date is so wrong that valid certificates are rejected.",
    evidence: "Certificate dates fail for the controls too, or a control's own date differs by over a day.",
    fix: 'Turn on time synchronisation.',
  },
  proxy_failure: {
    title: 'Proxy failure',
    layer: 'proxy',
    severity: 'down',
    meaning: 'The configured proxy does not carry the connection.',
    evidence: 'The proxy is unreachable, speaks another protocol, or refuses the login or the target.',
    fix: 'Start the proxy, or correct its address, scheme, login or access rules.',
  },
  hosts_override: {
    title: 'Stale hosts entry',
    layer: 'dns',
    severity: 'down',
    hides: ['dns_tampering', 'ip_blocked', 'tls_intercepted', 'sni_blocked', 'certificate_invalid'],
    meaning: 'The hosts file pins the API name to an address that does not work.',
    evidence: 'The pinned address fails, and an address from DNS works.',
    fix: 'Remove the line from /etc/hosts.',
  },
  dns_tampering: {
    title: 'False DNS answers',
    layer: 'dns',
    severity: 'down',
    hides: ['dns_failure', 'ip_blocked', 'tls_intercepted', 'sni_blocked', 'certificate_invalid'],
    meaning: "The system's resolver lies about the API name, or port 53 is hijacked.",
    evidence:
      'Its address (or "no such name") fails, and another resolver\'s address passes TLS verification.',
    fix: 'Use the honest resolver, encrypted DNS, or a hosts entry with the address that works.',
  },
  dns_failure: {
    title: 'DNS failure',
    layer: 'dns',
    severity: 'down',
    meaning: "The system's resolver gives no address for the API name.",
    evidence: 'The lookup fails, while the network works.',
    fix: 'Repair the resolver, or switch to one that answered.',
  },
  ip_blocked: {
    title: 'Addresses blocked',
    layer: 'connection',
    severity: 'down',
    meaning: "A firewall, the provider or a censor blocks Telegram's addresses.",
    evidence: 'TCP to every resolved address fails, and a control works. Ping may pass.',
    fix: 'Pin an address that works, if there is one; else use a proxy or VPN.',
  },
  tls_intercepted: {
    title: 'TLS intercepted',
    layer: 'tls',
    severity: 'down',
    meaning: 'Something between this host and Telegram answers in its place.',
    evidence: 'The right address presents an untrusted issuer or another name.',
    fix: "Exempt the API name from inspection, or trust the issuer if it is your own organisation's.",
  },
  certificate_invalid: {
    title: 'Certificate out of date',
    layer: 'tls',
    severity: 'down',
    meaning: "The server's certificate has expired or is not yet valid.",
    evidence: 'The issuer is trusted, the dates are wrong, and the controls are fine.',
    fix: 'Renew the certificate if the server is yours; else wait for Telegram.',
  },
  mtu_blackhole: {
    title: 'MTU black hole',
    layer: 'transfer',
    severity: 'degraded',
    hides: ['transfer_stall', 'throttled', 'sni_blocked', 'telegram_slow'],
    meaning: 'A link on the path drops large packets and tells nobody.',
    evidence: 'Large transfers hang. Small DF pings pass, and large ones vanish with no ICMP error.',
    fix: "Lower the interface's MTU to the size that was found.",
  },
  sni_blocked: {
    title: 'Server name blocked',
    layer: 'tls',
    severity: 'down',
    meaning: "A filter cuts connections that carry Telegram's name.",
    evidence:
      'TCP works. The handshake dies with that name, and gets an answer from the same address with another.',
    fix: 'Use an encrypted proxy or a VPN. Another resolver or address does not help.',
  },
  bad_token: {
    title: 'Token rejected',
    layer: 'bot',
    severity: 'down',
    meaning: 'The bot token is wrong or was revoked.',
    evidence: "401, or 404 for the token's path.",
    fix: 'Copy the current token from @BotFather.',
  },
  telegram_outage: {
    title: 'Telegram outage',
    layer: 'telegram',
    severity: 'down',
    hides: ['telegram_slow', 'bot_not_polling'],
    meaning: "Telegram's own servers fail.",
    evidence: '5xx over verified TLS. `getMe` is answered from memory, so `getMyCommands` is asked too.',
    fix: 'Wait, and change nothing. Restart the server if it is your own.',
  },
  poll_conflict: {
    title: 'Polling conflict',
    layer: 'bot',
    severity: 'down',
    hides: ['bot_not_polling', 'webhook_failing'],
    meaning: "A webhook or a second program takes this bot's updates.",
    evidence:
      "A webhook is set while `bot.mode` is polling, or a 409 was seen, by netdiag or in OpenClaw's log.",
    fix: 'Delete the webhook, or stop the second program.',
  },
  chat_unreachable: {
    title: 'Chat unreachable',
    layer: 'bot',
    severity: 'down',
    meaning: 'The bot may not write to the configured chat.',
    evidence: '`sendMessage` gets a 400 or 403 about the chat.',
    fix: 'Private chat: send /start or unblock. Group: add the bot again, or use the new id. Channel: make it an administrator.',
  },
  webhook_failing: {
    title: 'Webhook failing',
    layer: 'bot',
    severity: 'down',
    meaning: "Telegram cannot deliver updates to the bot's webhook.",
    evidence: 'A `last_error_date` in the last 10 minutes, and a backlog.',
    fix: "Repair what Telegram's error names: the listener, its port or its certificate.",
  },
  rate_limited: {
    title: 'Rate limited',
    layer: 'telegram',
    severity: 'degraded',
    meaning: 'Telegram holds this bot back for sending too much.',
    evidence: '429.',
    fix: 'Wait for `retry_after`, then send less.',
  },
  connection_resets: {
    title: 'Connections reset',
    layer: 'connection',
    severity: 'degraded',
    meaning: 'A firewall or filter on the path cuts some connections.',
    evidence: 'At least two new connections to an address are reset, and others work.',
    fix: 'Check firewalls and the router; else go round the filter with a proxy or VPN.',
  },
  packet_loss: {
    title: 'Packet loss',
    layer: 'connection',
    severity: 'degraded',
    hides: ['high_latency', 'telegram_slow', 'throttled', 'transfer_stall'],
    meaning: 'The path loses packets, so requests stall and time out.',
    evidence: 'At least three sampled TCP connects needed a retransmit. ICMP loss alone is no fault.',
    fix: 'Try a cable instead of Wi-Fi, restart the router, then show the provider the report.',
  },
  ipv6_broken: {
    title: 'IPv6 broken',
    layer: 'connection',
    severity: 'degraded',
    meaning: 'This host believes that it has IPv6, and IPv6 does not reach Telegram.',
    evidence: 'There is an IPv6 route, requests over it fail at any phase, and IPv4 works.',
    fix: 'Make the bot try IPv4 first, or repair IPv6.',
  },
  address_unreachable: {
    title: 'Some addresses unreachable',
    layer: 'connection',
    severity: 'degraded',
    meaning: "Only some of Telegram's addresses work from here.",
    evidence: 'Some resolved addresses fail and others work. This includes "only IPv6 works".',
    fix: 'Pin the address that works. Do not force IPv4 where only IPv6 works.',
  },
  slow_connect: {
    title: "Connecting outlasts Node's timer",
    layer: 'connection',
    severity: 'degraded',
    meaning: 'Node gives up on each address too soon, so it fails where curl works.',
    evidence: 'The name has several addresses, and connecting takes over 250 ms (OpenClaw: 300 ms).',
    fix: "Raise Node's attempt timer; in OpenClaw, turn `autoSelectFamily` off.",
  },
  transfer_stall: {
    title: 'Transfers freeze',
    layer: 'transfer',
    severity: 'degraded',
    hides: ['throttled'],
    meaning: 'A filter freezes connections after some kilobytes.',
    evidence: 'An upload or a download stops part-way, though full-size packets pass.',
    fix: 'Use a proxy or VPN. A lower MTU does not help.',
  },
  throttled: {
    title: 'Throttled',
    layer: 'transfer',
    severity: 'degraded',
    hides: ['high_latency', 'slow_connect', 'telegram_slow'],
    meaning: 'Traffic to Telegram is slowed to a trickle.',
    evidence: 'Transfers progress far more slowly than the round trip explains (under 256 kbit/s).',
    fix: 'Look for a saturated link or a spent data allowance; else use a proxy or VPN.',
  },
  idle_timeout: {
    title: 'Idle connections dropped',
    layer: 'transfer',
    severity: 'degraded',
    meaning: 'A router or firewall forgets silent connections, so long polls hang.',
    evidence:
      'A connection left idle is dead with no FIN, while a new one works. Only the worker tests this.',
    fix: "Raise the router's TCP idle timeout, or send keep-alives sooner.",
  },
  dns_slow: {
    title: 'Slow DNS',
    layer: 'dns',
    severity: 'degraded',
    meaning: 'Every new connection waits seconds for the name lookup.',
    evidence: 'The system lookup succeeds after seconds, usually because its first server is silent.',
    fix: 'Remove the silent server from the DNS settings.',
  },
  high_latency: {
    title: 'High latency',
    layer: 'connection',
    severity: 'degraded',
    meaning: 'The network path is slow.',
    evidence: 'Requests pass the anomaly threshold, and the round trip explains it.',
    fix: 'Look for a busy link or a distant VPN exit, or raise the threshold if this is normal here.',
  },
  telegram_slow: {
    title: 'Telegram slow',
    layer: 'telegram',
    severity: 'degraded',
    meaning: "Telegram's servers are slow to answer.",
    evidence: 'Time to first byte passes the threshold, and the round trip does not explain it.',
    fix: 'Wait, and change nothing. Check the load if the server is your own.',
  },
  bot_not_polling: {
    title: 'Bot not polling',
    layer: 'bot',
    severity: 'down',
    meaning: 'Telegram is reachable, and the bot does not collect its updates.',
    evidence:
      '`bot.mode` is polling, and `pending_update_count` is above 0 and never falls (5 s in `check`, two cycles in the worker).',
    fix: 'Restart the bot, and read its log.',
  },
  unknown: {
    title: 'Unknown',
    layer: 'connection',
    severity: 'degraded',
    meaning: 'Something failed, and the evidence fits no known cause.',
    evidence: 'A failure that no other rule explains. The verdict says what was seen.',
    fix: 'Add controls and a token so that more can be measured, and check again.',
  },
} as const satisfies Record<string, Cause>;

export type CauseId = keyof typeof CATALOGUE;

export const CAUSES: Record<CauseId, Cause<CauseId>> = CATALOGUE;

export const CAUSE_IDS = Object.keys(CAUSES) as CauseId[];
