import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pause, waitFor } from '../base/deadline.js';
import { formatDuration } from '../base/time.js';
import { resolveConfig } from '../config/load.js';
import { demoFaults } from '../demo/faults.js';
import { buildStage } from '../demo/stage.js';
import { writeReportPage } from '../report/page/save.js';
import { createWorker } from '../worker/create-worker.js';
import { showLiveLines } from './process/live-lines.js';
import { painter, print, printWarnings } from './terminal.js';

/** On a slow machine the last faults are left out, so that the demo still ends within 25 s. */
const PLAY_MS = 20_000;
const CALM_MS = 1200;

/** The real worker against the stand-ins, through a few faults. */
export async function playDemo(): Promise<void> {
  const timeUp = AbortSignal.timeout(PLAY_MS);
  const paint = painter(process.stdout);
  const folder = mkdtempSync(join(tmpdir(), 'netdiag-demo-'));
  const stage = await buildStage(folder);
  const faults = await demoFaults(stage);
  const settings = {
    ...stage.config,
    intervals_sec: { ping: 0.7, delivery: 5 },
    retry: { max_retries: 0 },
    diagnostics: { idle_probe_sec: 2, packet_loss_probe_count: 1 },
    incidents: { close_after_sec: 0 },
    logging: {
      log_file_path: join(folder, 'netdiag.jsonl'),
      summary_file_path: join(folder, 'netdiag-summary.json'),
    },
  };
  // With no environment: the user's own proxy and token have no part in this.
  const config = resolveConfig(settings, { env: {} });
  const worker = createWorker(config).on('warning', (warning) => printWarnings([warning]));
  const next = (event: 'incident_opened' | 'incident_closed') =>
    waitFor(new Promise((done) => worker.once(event, done)), PLAY_MS, timeUp);

  print('netdiag is watching a stand-in for Telegram on this machine. Nothing leaves it.\n');
  showLiveLines(worker, process.stdout, paint);
  await worker.start();
  for (const fault of faults) {
    await pause(CALM_MS, timeUp);
    if (timeUp.aborted) break;
    print(paint('bold', `\n>> ${fault.story}`));
    fault.begin();
    await next('incident_opened');
    print(paint('bold', '>> It is repaired'));
    fault.end();
    await next('incident_closed');
  }
  const summary = await worker.stop();
  await stage.close();

  const page = join(folder, 'report.html');
  await writeReportPage(config.logging.log_file_path, page);
  const lost = Object.entries(summary.time_lost_by_cause_ms).map(
    ([cause, ms]) => `${cause} ${formatDuration(ms)}`,
  );
  print(`\n${summary.total_pings} cycles, ${summary.incidents} incidents. Time lost: ${lost.join(', ')}`);
  print(`Log: ${config.logging.log_file_path}`);
  print(`Report: ${page}`);
  print('\nNext, for your own bot: netdiag init, then netdiag check');
}
