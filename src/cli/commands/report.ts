import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { errorMessage, UsageError } from '../../base/errors.js';
import type { LogFile } from '../../log/read/files.js';
import { defineCommand } from '../command.js';
import { FILES_ARGUMENT, LOG_FLAGS, once } from '../log/flags.js';
import { painter, print, printError, printJson } from '../terminal.js';

/** `--html logs/*` makes the first log the page's file. */
function refuseToOverwriteLog(htmlPath: string, files: LogFile[]): void {
  const target = existsSync(htmlPath) ? realpathSync(htmlPath) : null;
  if (files.some(({ path }) => path === target) || /\.jsonl(\.\d+)?(\.gz)?$/.test(target ?? '')) {
    throw new UsageError(
      `--html ${htmlPath} would overwrite a log; name the page's file, such as report.html`,
    );
  }
}

export const reportCommand = defineCommand({
  usage: 'report [files..]',
  describe: 'Say what happened: availability, latency, incidents and their causes',
  options: (yargs) =>
    yargs.positional('files', FILES_ARGUMENT).options({
      ...LOG_FLAGS,
      json: { type: 'boolean', describe: 'Print the figures and incidents as JSON' },
      markdown: { type: 'boolean', describe: 'Print a bundle under 100 KB for an AI tool or a bug report' },
      html: {
        type: 'string',
        requiresArg: true,
        coerce: once('html'),
        describe: 'Write a self-contained page with charts to this file',
      },
    }),
  examples: [
    ['netdiag report --since 12h', 'What happened last night?'],
    ['netdiag report --anonymize --html a.html', 'A page to send to the provider'],
    ['netdiag report --markdown > bundle.md', 'For an AI tool or a bug report'],
    ['netdiag report --json old.jsonl.gz', 'Any log, no config needed'],
  ],
  async run(args) {
    if (args.json && args.markdown)
      throw new UsageError('--json and --markdown both print to stdout; choose one');
    if (args.html === '') throw new UsageError("--html needs the page's file, such as report.html");
    const { accountForSkippedLines, openLogSource, warn, withProgress } = await import('../log/source.js');
    const { readFigures } = await import('../../report/read-figures.js');
    const { readWithHistory } = await import('../../report/join-history.js');
    const { maskedFindings } = await import('../../report/findings.js');
    const source = await openLogSource(args, false, true);
    const { files, filter, window, parser, configuredLog } = source;
    if (args.html) refuseToOverwriteLog(args.html, files);
    const extras = { withCharts: Boolean(args.html), withSamples: args.markdown };
    const figures = await withProgress((progress) =>
      configuredLog === null
        ? readFigures(files, filter, { window, parser, warn, progress })
        : readWithHistory(configuredLog, filter, { window, parser, warn, progress, ...extras }),
    );
    accountForSkippedLines(source);
    const findings = maskedFindings(figures, filter);

    if (args.html) {
      const { savePage } = await import('../../report/page/save.js');
      try {
        savePage(findings, args.html);
      } catch (error) {
        throw new UsageError(`cannot write ${args.html}: ${errorMessage(error)}`);
      }
      (args.json || args.markdown ? printError : print)(`Wrote ${resolve(args.html)}`);
    }
    if (args.json) printJson(findings.report);
    else if (args.markdown) {
      const { renderMarkdown } = await import('../../report/markdown.js');
      process.stdout.write(renderMarkdown(findings.report, findings.samples));
    } else if (!args.html) {
      const { renderText } = await import('../../report/text.js');
      print(renderText(findings.report, painter(process.stdout), process.stdout.columns || Infinity));
    }
    return 0;
  },
});
