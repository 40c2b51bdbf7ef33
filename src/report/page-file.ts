import { writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { makeFolder } from '../log/files.js';
import { filesOfLog } from '../log/reader/files.js';
import { analyse } from './analyse.js';
import { type Findings, maskedFindings } from './findings.js';
import { Masker } from './masker.js';
import { renderPage } from './page/page.js';

export function savePage(findings: Findings, htmlPath: string): void {
  makeFolder(dirname(htmlPath));
  writeFileSync(htmlPath, renderPage(findings));
}

/** The page for all of a log, rotated files included. */
export async function writeReportPage(logPath: string, htmlPath: string): Promise<void> {
  const masker = new Masker();
  const analysis = await analyse(await filesOfLog(logPath, () => {}), masker);
  savePage(maskedFindings(analysis, masker), htmlPath);
}
