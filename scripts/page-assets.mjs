import { readFileSync } from 'node:fs';
import { build } from 'esbuild';

async function bundled(entry, banner) {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    write: false,
    banner,
  });
  return JSON.stringify(outputFiles[0].text);
}

/** Each page carries a copy of uPlot, and so has to carry its licence. */
function script(entry) {
  const licence = readFileSync('node_modules/uplot/LICENSE', 'utf8');
  return bundled(entry, { js: `/* uPlot\n${licence.replaceAll('\r', '')}*/` });
}

/** The pages' scripts and style, as constants for the build to put in. */
export async function pageAssets() {
  return {
    NETDIAG_PAGE_SCRIPT: await script('src/report/page/browser/saved.js'),
    NETDIAG_LIVE_SCRIPT: await script('src/report/live/browser/live.js'),
    NETDIAG_PAGE_STYLE: await bundled('src/report/page/page.css'),
  };
}
