/**
 * Every time limit of a survey, in milliseconds. Steps run side by side, and all end with `survey`.
 * A step may not count on its whole budget: `context.remainingMs()` says what is left.
 */
export const BUDGET_MS = {
  /** Leaves room for Node to start and exit within 10 s. */
  survey: 8800,
  /** The same within 15 s, once the link itself has proved slow. */
  slowSurvey: 13_500,
  /** From the start of the comparisons. What can only add a note gets this and a few round trips: a healthy check has 3 s. */
  notes: 1500,

  /** The C library gives a dead server 5 s. With no server alive, a second round adds nothing. */
  lookup: 6500,
  /** Two dead servers before one that answers. */
  slowLookup: 10_500,
  /** A lookup that takes longer is in trouble, and the comparisons start without it. */
  lookupPatience: 1000,
  /** Long enough for one resend, and shorter than any wait for a dead server. */
  quickLookup: 900,
  /** Beside a dead server, a shorter lookup may have been cut short, and so pass for a healthy one. */
  cutLookup: 1500,

  /** Long enough for a slow answer to count as slow. */
  request: 7000,
  /** After this long, the time is better spent on asking why than on another attempt. */
  mainRetries: 3000,
  /** Once an address has answered, how long the bot's own request may lag before the tests go on without it. */
  mainGrace: 1500,
  /** With no answer by now the path is in trouble, and the comparisons start. */
  answerPatience: 2500,
  /** One address, through TLS and HTTP. It outlasts two lost SYNs. */
  address: 4500,
  /** A second attempt starts beside one that hangs, so that one lost packet does not condemn an address. */
  hedge: 2000,
  /** A control, or the API without the proxy: as long as an address gets. */
  control: 4500,

  /** An experiment of the `broken` stage, which may start 5 s in. */
  afterFailure: 3000,
  /** One more request after the controls have answered, in case the outage has just ended. */
  lastLook: 1500,

  /** One call to the Bot API. Telegram absorbs short flood waits, which look like latency. */
  botCall: 5000,
  /** Telegram retries a failing core for 7 s before it says so. */
  coreCall: 7600,
  /** A loopback endpoint of the bot's, or an entry of `bot.depends_on`. */
  botEndpoint: 3000,
  /** A side experiment of one exchange: a datagram, a plain request, a lookup. */
  aside: 1600,
  /** How long a backlog must stand before it says anything. */
  backlogWatch: 5000,

  /** One sampled connection, besides its round trips. It outlasts one lost SYN. */
  sample: 1500,
  /** Sampling connections while none was cut. */
  sampling: 2000,
  /** After we have run into a limit, so that the next client finds it recovered. */
  rest: 1000,
  /** Small requests while none was late, besides twelve round trips. A narrow link ends here. */
  quietLoss: 1200,
  /** One of those requests, besides its round trips. It outlasts three losses in a row. */
  lossRequest: 1600,
  /** For those still under way once loss is plain: two losses in a row. */
  lastAnswers: 650,
  /** The small requests have the link to themselves this long, before the bulk transfers join them. */
  headStart: 1300,
  /** The probes of all hops, and the wait for the last answers. */
  hops: 2700,
  /** One ping of the MTU search, besides two round trips. */
  mtuPing: 250,
  /** For a search that is still under way when all else has ended: on a busy host it starts late. */
  lateMtu: 800,

  /** A core that takes longer would hold up the download, or answer it with a rate limit. */
  quickCore: 2000,
  /** A transfer that still moves after this long is slow enough to be judged. */
  transfer: 4000,
  /** Longer than the gap that three retransmissions in a row leave on a nearby link. */
  stall: 3000,
  /** Telegram thinks for seconds before a large answer that it has not cached. */
  firstByte: 6000,
  /** While it thinks, the link is free for the upload. */
  uploadBeside: 700,
  /** One request in small packets, besides its writes and round trips. It outlasts one loss. */
  smallPackets: 600,
} as const;

/** How hard a survey may press the API. `ConnectionLedger` enforces the first three for every experiment. */
export const CONNECTIONS = {
  /** New connections while nothing has failed. */
  whileHealthy: 16,
  /** One under the promised ten, since the network may bunch them. */
  perSecond: 9,
  /** At once. Firewalls allow a burst of five unless told otherwise, and the bot needs its share. */
  burst: 3,
  /** What the samples leave to the other experiments until those have ended. */
  reserved: 5,
} as const;

/** A round trip from which the link counts as slow. */
export const SLOW_ROUND_TRIP_MS = 170;
