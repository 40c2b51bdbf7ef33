import { type Mute, readMute } from '../../alerts/mute.js';
import { asFields, asList, asText } from '../../base/fields.js';
import type { Config } from '../../config/config.js';
import { longestSilenceMs } from '../../config/cycle-time.js';
import type { Incident } from '../../diagnosis/verdict.js';
import { readOpenIncidents } from '../../figures/open-incidents.js';
import { logHolder } from '../../log/lock.js';
import type { Entry } from '../../log/read/entry.js';
import { Redactor } from '../../privacy/secrets.js';
import { SharingFilter } from '../sharing-filter.js';
import { type BotStanding, botStanding } from './bot-standing.js';
import { LatestRecords } from './latest-records.js';
import { type LayerLine, layerLines } from './layers.js';
import { type WorkerState, workerState } from './worker-state.js';

export type ShownIncident = Omit<Incident, 'observations'> & { lastedMs: number };

/** The state now, masked. The renderer gets nothing else. */
export interface Present {
  worker: WorkerState;
  /** Worst first. Without a running worker they are only the last that was known. */
  incidents: ShownIncident[];
  layers: LayerLine[];
  bot: BotStanding;
  /** Why the latest cycle did not work, unless an open incident says so. */
  cycleError: string | null;
  configError: string | null;
  mute: Mute | null;
  configPath: string | null;
  logPath: string;
  /** These change with each cycle, and with each incident. */
  versions: { cycles: string; incidents: string };
}

/** Whether the incident's survey met the failure that this request met, and so has judged it. */
function explains({ observations }: Incident, request: Entry | undefined): boolean {
  const surveyed = asFields(asFields(asList(asFields(observations).main).at(-1)).failure);
  const { code, phase } = asFields(request?.details.failure);
  return code !== undefined && code === surveyed.code && phase === surveyed.phase;
}

export class PresentReader {
  private readonly filter: SharingFilter;
  private readonly records: LatestRecords;
  /** The latest cycle when its run was first found without a holder. */
  private firstUnheld: Entry | null = null;

  constructor(private readonly config: Config) {
    this.filter = new SharingFilter(Redactor.forConfig(config));
    this.records = new LatestRecords(config.logging.log_file_path, (entry) => this.filter.learn(entry));
  }

  read(now = Date.now()): Present {
    const { config } = this;
    const logPath = config.logging.log_file_path;
    const holder = logHolder(logPath);
    const latest = this.records.read();
    const cycle = latest.get('active_cycle_result');
    if (holder || !cycle) this.firstUnheld = null;
    else if (cycle.run_id !== this.firstUnheld?.run_id) this.firstUnheld = cycle;
    const isWrittenUnseen =
      !holder && !!cycle && cycle !== this.firstUnheld && now - cycle.time < longestSilenceMs(config);
    const worker = workerState({ holder, latest, now, isWrittenUnseen });
    const incidents = readOpenIncidents(logPath).map(({ incident }) => incident);
    const bot = botStanding(latest.get('bot_process'), now, config.bot.mode === 'polling');
    const hasFailed =
      cycle !== undefined &&
      cycle.details.ping_success === false &&
      !incidents.some((incident) => explains(incident, latest.get('cycle_request')));
    return this.filter.value({
      worker,
      incidents: incidents.map(({ observations: _, ...shown }) => ({
        ...shown,
        lastedMs: Math.max(0, now - Date.parse(shown.started_at_utc)) || 0,
      })),
      layers: layerLines(config, latest, incidents, bot),
      bot,
      cycleError: hasFailed ? (asText(cycle.details.error) ?? 'no answer') : null,
      configError: holder?.config_error ?? null,
      mute: readMute(logPath, now),
      configPath: config.resolved.configPath,
      logPath,
      versions: {
        cycles: `${cycle?.time} ${worker.kind}`,
        incidents: [
          worker.kind,
          ...incidents.map((each) => `${each.incident_id} ${each.cause} ${each.status}`),
        ].join(),
      },
    });
  }
}
