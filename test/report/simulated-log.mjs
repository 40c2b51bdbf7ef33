// Writes what a worker would log through a scripted day, without waiting for the day.

export const START = Date.parse('2026-03-14T00:00:00Z');
/** Only ever written to a file. Under another name the server would be the user's own. */
export const API_HOST = 'api.telegram.org';
export const API_ADDRESS = '203.0.113.10';
export const OWN = {
  address: '198.51.100.77',
  gateway: '192.168.7.1',
  hostName: 'attic-box',
  chatId: '987654321',
};

export const FAULTS = {
  blocked: {
    cause: 'ip_blocked',
    status: 'down',
    error: 'connect ETIMEDOUT',
    code: 'timeout',
    state: 'tcp_connecting',
  },
  outage: { cause: 'telegram_outage', status: 'down', httpStatus: 502 },
  lossy: { cause: 'packet_loss', status: 'degraded', loss: 25, latency: 900 },
  slowDns: { cause: 'dns_slow', status: 'degraded', latency: 2100 },
};

/** These leave `getMe` working. */
export const SIDE_FAULTS = {
  ipv6: { cause: 'ipv6_broken', status: 'degraded' },
  deadBot: { cause: 'bot_not_running', status: 'down' },
};

const iso = (time) => new Date(time).toISOString();
const NO_TIMINGS = { dns: null, connect: null, proxy: null, tls: null, first_byte: null, transfer: null };
const NO_TLS = {
  version: null,
  cipher: null,
  handshake_duration_ms: null,
  session_reused: null,
  renegotiation_detected: false,
};
const fails = (fault) => Boolean(fault?.error || fault?.httpStatus);

function blankRecord(time, event, level, runId) {
  const answers = (resolver) => [{ resolver, ip: API_ADDRESS, ttl: 137, record_type: 'A' }];
  return {
    timestamp_utc: iso(time),
    event,
    level,
    source_ip: null,
    source_port: null,
    destination_ip: API_ADDRESS,
    destination_port: 443,
    dns_resolution: {
      host: API_HOST,
      resolved_at_utc: iso(time),
      system_records: answers('system'),
      public_records: { '192.0.2.53': answers('192.0.2.53'), '192.0.2.54': answers('192.0.2.54') },
      selected_ipv4: API_ADDRESS,
      selected_from: 'system',
    },
    tls: NO_TLS,
    http_request: { method: null, path: null, headers: {}, payload_bytes_sent: 0 },
    http_response: { status_code: null, headers: {}, payload_bytes_received: 0 },
    payload_bytes: { sent: 0, received: 0 },
    round_trip_latency_ms: null,
    tcp_state: 'unknown',
    retries: 0,
    timeout_ms: null,
    socket_error: null,
    packet_loss_indicator: null,
    connection_reset: false,
    rate_limit: { detected: false, retry_after_sec: null, raw: null },
    exception_stacktrace: null,
    details: {},
    ...(runId && { schema_version: 1, run_id: runId, timings_ms: NO_TIMINGS }),
  };
}

function requestFields(method, token, latency, fault) {
  const status = fault?.error ? null : (fault?.httpStatus ?? 200);
  const certificate = { issuer: 'Example Secure Certificate Authority', names: ['botapi.example.test'] };
  return {
    source_ip: OWN.address,
    source_port: 50754,
    tls: {
      ...NO_TLS,
      version: 'TLSv1.3',
      cipher: 'TLS_AES_256_GCM_SHA384',
      handshake_duration_ms: latency / 2,
      certificate,
    },
    http_request: {
      method: 'GET',
      path: `/bot${token}/${method}`,
      headers: { host: 'botapi.example.test', 'user-agent': 'netdiag', accept: 'application/json' },
      payload_bytes_sent: 204,
    },
    http_response: {
      status_code: status,
      headers: {
        server: 'nginx',
        'content-type': 'application/json',
        'content-length': '92',
        connection: 'close',
      },
      payload_bytes_received: 219,
    },
    round_trip_latency_ms: latency,
    tcp_state: fault?.state ?? 'tcp_closed',
    timeout_ms: 10_000,
    socket_error: fault?.error ?? null,
    rate_limit: { detected: false, retry_after_sec: null, raw: { status_code: status, description: null } },
    details: {
      telegram_method: method,
      success: !fault?.error,
      telegram_ok: !fails(fault),
      error: fault?.error ?? null,
      failure: fault?.code ? { code: fault.code, phase: 'connect', message: fault.error, errno: null } : null,
    },
  };
}

function verdictOf(fault) {
  return {
    status: fault.status,
    cause: fault.cause,
    summary: fault.text ?? `Requests from this host meet ${fault.cause}, on the provider's side.`,
    evidence: [
      fault.text ??
        `Seen from ${OWN.address} (${OWN.hostName}) through ${OWN.gateway}, writing to ${OWN.chatId}`,
    ],
    fix: [fault.text ?? 'Set `network.proxy_url` to a proxy that works.'],
    also: [],
    observations: {
      host: { addresses: [OWN.address], gateway: OWN.gateway, interface: 'eth0' },
      api: { chat_id: OWN.chatId },
      samples: Array.from({ length: 150 }, (_, index) => ({ address: API_ADDRESS, connect_ms: index })),
    },
  };
}

/**
 * The records of one run. Cycle N begins at N * intervalMs, and that is where outages and incidents begin
 * and end; a run that is not killed stops at cycles * intervalMs. `runId: null` writes as netdiag.py did.
 */
export function* simulateRun({
  cycles,
  start = START,
  runId = 'run-a',
  intervalMs = 30_000,
  faultAt = (_cycle) => null,
  latencyAt = (cycle) => 40 + (cycle % 10),
  routerAt = (_cycle) => '203.0.113.1',
  /** Added to the wall clock from that cycle on. */
  stepAt = (_cycle) => 0,
  sleepAt = (_cycle) => 0,
  resumes = null,
  /** Faults that are incidents of their own beside `faultAt`'s. With it, cycles list `open_incidents`. */
  besideAt = null,
  /** For each hop, how many of ten packets it leaves unanswered. With it, there are hop probes. */
  silenceAt = null,
  killed = false,
  token = '<BOT_TOKEN>',
}) {
  let origin = start;
  let downSince = null;
  let incident = null;
  const record = (at, event, level, fields) => ({
    ...blankRecord(origin + at, event, level, runId),
    ...fields,
  });
  const ours = (details) => (runId ? details : {});
  const hopsAt = (cycle) =>
    [OWN.gateway, routerAt(cycle), null, API_ADDRESS].map((ip, index) => ({
      hop: index + 1,
      ip,
      latency_ms: ip && 1 + index * 6,
    }));

  function* incidentRecords(at, fault) {
    const details = () => ({ ...incident.fields, monitored_ms: at, ...verdictOf(incident.fault) });
    if (incident && !fault) {
      const end = {
        ended_at_utc: iso(origin + at),
        duration_ms: at - incident.since + (incident.earlierMs ?? 0),
      };
      yield record(at + 900, 'incident_closed', 'INFO', { details: { ...details(), ...end } });
      incident = null;
    } else if (fault && fault !== incident?.fault) {
      const taken = at === 0 ? resumes : null;
      const event = incident || taken ? 'incident_updated' : 'incident_opened';
      const fields = taken?.fields ?? {
        incident_id: `${runId}-${at / intervalMs}`,
        started_at_utc: iso(origin + at),
      };
      incident = { fields, since: at, earlierMs: taken?.earlierMs, ...incident, fault };
      yield record(at + 900, event, 'WARNING', {
        details: { ...details(), ...(taken && { resumed: true }) },
      });
    }
  }

  const beside = new Map();
  function* besideRecords(at, faults) {
    for (const fault of new Set([...beside.keys(), ...faults])) {
      const open = beside.get(fault);
      if (open && faults.includes(fault)) continue;
      const fields = open?.fields ?? {
        incident_id: `${runId}-${at / intervalMs}-${fault.cause}`,
        started_at_utc: iso(origin + at),
      };
      const end = open && { ended_at_utc: iso(origin + at), duration_ms: at - open.since };
      const details = { ...fields, monitored_ms: at, ...verdictOf(fault), ...end };
      yield record(at + 920, open ? 'incident_closed' : 'incident_opened', 'WARNING', { details });
      if (open) beside.delete(fault);
      else beside.set(fault, { fields, fault, since: at });
    }
  }
  const openIncidents = () =>
    [incident, ...beside.values()].flatMap((open) =>
      open
        ? { incident_id: open.fields.incident_id, cause: open.fault.cause, status: open.fault.status }
        : [],
    );

  yield record(0, 'worker_start', 'INFO', {
    details: {
      config_path: '/home/sam/config.json',
      log_path: '/home/sam/netdiag.jsonl',
      ...ours({ monitored_ms: 0, host_name: OWN.hostName }),
    },
  });
  for (let cycle = 0; cycle < cycles; cycle += 1) {
    const at = cycle * intervalMs;
    const fault = faultAt(cycle);
    const latency = fault?.latency ?? latencyAt(cycle);
    origin += stepAt(cycle) + sleepAt(cycle);
    if (sleepAt(cycle))
      yield record(at, 'host_suspended', 'WARNING', {
        details: { monitored_ms: at, duration_ms: sleepAt(cycle) },
      });
    yield record(at + 10, 'dns_resolved', 'INFO', {
      details: { dns_changed: false, selected_ip: API_ADDRESS },
    });
    for (const method of ['getMe', 'getWebhookInfo', 'sendMessage']) {
      const level = fault?.error ? 'ERROR' : fails(fault) ? 'WARNING' : 'INFO';
      yield record(at + 100, 'telegram_request', level, requestFields(method, token, latency, fault));
    }
    yield record(at + 200, 'packet_loss_probe', 'INFO', {
      packet_loss_indicator: { percent: fault?.loss ?? 0, probe_count: 4, avg_latency_ms: 19 },
      details: { target: API_ADDRESS, returncode: 0 },
    });
    if (fails(fault) && downSince === null) {
      downSince = at;
      yield record(at + 400, 'connectivity_drop', 'WARNING', {
        details: ours({ monitored_ms: at, started_at_utc: iso(origin + at) }),
      });
    } else if (!fails(fault) && downSince !== null) {
      yield record(at + 400, 'recovery_detected', 'INFO', {
        details: { downtime_ms: at - downSince, ...ours({ monitored_ms: at }) },
      });
      downSince = null;
    }
    yield record(at + 500, 'active_cycle_result', fails(fault) ? 'WARNING' : 'INFO', {
      round_trip_latency_ms: fails(fault) && runId ? null : latency,
      details: {
        cycle_id: String(origin + at),
        ping_success: !fails(fault),
        delivery_result: { mode: 'bot_api_ack', sent: !fails(fault), delivery_confirmed: !fails(fault) },
        ...ours({
          monitored_ms: at + 500,
          outcome: fails(fault) ? 'failed' : 'ok',
          failed_attempts: Number(fails(fault)),
          incident_id: incident?.fields.incident_id ?? null,
          cause: incident?.fault.cause ?? null,
          ...(besideAt && { open_incidents: openIncidents() }),
        }),
      },
      ...ours({
        timings_ms: {
          ...NO_TIMINGS,
          dns: 2,
          connect: latency / 4,
          tls: latency / 2,
          first_byte: latency / 4,
        },
      }),
    });
    if (runId) yield* incidentRecords(at, fault);
    if (runId && besideAt) yield* besideRecords(at, besideAt(cycle));
    if (cycle % 10 !== 0) continue;
    if (runId && silenceAt) {
      const hops = hopsAt(cycle).map((hop, index) => ({
        ...hop,
        sent: 10,
        answered: hop.ip ? 10 - silenceAt(cycle)[index] : 0,
      }));
      yield record(at + 940, 'hop_probe', 'INFO', {
        details: { target: API_ADDRESS, hops, not_measured: null },
      });
    }
    yield record(at + 950, 'traceroute_result', 'INFO', {
      details: { target: API_ADDRESS, returncode: 0, hops: hopsAt(cycle) },
    });
    if (runId && cycle > 0 && routerAt(cycle) !== routerAt(cycle - 10)) {
      const details = { changed_hops: [2], previous_hops: hopsAt(cycle - 10), hops: hopsAt(cycle) };
      yield record(at + 950, 'route_changed', 'WARNING', { details });
    }
  }
  const end = cycles * intervalMs;
  if (!killed)
    yield record(end, 'worker_stop', 'INFO', { details: { summary: {}, ...ours({ monitored_ms: end }) } });
}

/** `during([10, 20, FAULTS.blocked])`: cycles 10 to 19 meet that fault. */
export function during(...spells) {
  return (cycle) => spells.find(([from, to]) => cycle >= from && cycle < to)?.[2] ?? null;
}

/** Days as people have them: a lossy hour each evening, an outage now and then, and some jitter. */
export function ordinaryDays(cycles) {
  const noise = (cycle) => Math.abs(Math.sin(cycle * 12.9898) * 43_758.5453) % 1;
  return simulateRun({
    cycles,
    latencyAt: (cycle) =>
      Math.round(1000 * (84 + 14 * Math.sin(cycle / 458) + 12 * noise(cycle) + 300 * noise(cycle) ** 400)) /
      1000,
    routerAt: (cycle) => (cycle % 9000 < 3350 ? '203.0.113.1' : '203.0.113.2'),
    faultAt(cycle) {
      if (cycle % 9000 >= 3356 && cycle % 9000 < 3600) return FAULTS.blocked;
      if (cycle % 7000 >= 6500 && cycle % 7000 < 6530) return FAULTS.outage;
      const lossy = cycle % 2880 >= 2440 && cycle % 2880 < 2470 + (Math.floor(cycle / 2880) % 3) * 15;
      return lossy ? FAULTS.lossy : null;
    },
  });
}

export function toJsonl(...runs) {
  return runs.flatMap((run) => [...run].map((record) => `${JSON.stringify(record)}\n`)).join('');
}
