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

/** The report page's script and style, as constants for the build to put in. */
export async function pageAssets() {
  // Each page carries a copy of uPlot, and so has to carry its licence.
  const licence = readFileSync('node_modules/uplot/LICENSE', 'utf8');
  return {
    NETDIAG_PAGE_SCRIPT: await bundled('src/report/page/charts.js', {
      js: `/* uPlot\n${licence.replaceAll('\r', '')}*/`,
    }),
    NETDIAG_PAGE_STYLE: await bundled('src/report/page/page.css'),
  };
}
