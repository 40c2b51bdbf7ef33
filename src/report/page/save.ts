import { writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { makeFolder } from '../../base/files.js';
import { filesOfLog } from '../../log/read/files.js';
import { type Findings, maskedFindings } from '../findings.js';
import { readFigures } from '../read-figures.js';
import { SharingFilter } from '../sharing-filter.js';
import { renderPage } from './page.js';

export function savePage(findings: Findings, htmlPath: string): void {
  makeFolder(dirname(htmlPath));
  writeFileSync(htmlPath, renderPage(findings));
}

/** The page for all of a log, rotated files included. */
export async function writeReportPage(logPath: string, htmlPath: string): Promise<void> {
  const filter = new SharingFilter();
  const figures = await readFigures(await filesOfLog(logPath, () => {}), filter);
  savePage(maskedFindings(figures, filter), htmlPath);
}
