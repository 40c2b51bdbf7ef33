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

/** Each page carries a copy of these packages, and so has to carry their licences. */
function script(entry, ...packages) {
  const notice = (name) =>
    `/* ${name}\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8').replaceAll('\r', '')}*/`;
  return bundled(entry, { js: packages.map(notice).join('\n') });
}

/** The pages' scripts and style, as constants for the build to put in. */
export async function pageAssets() {
  return {
    NETDIAG_PAGE_SCRIPT: await script('src/report/page/browser/saved.js', 'uplot'),
    NETDIAG_LIVE_SCRIPT: await script('src/report/live/browser.js', 'uplot', 'morphdom'),
    NETDIAG_PAGE_STYLE: await bundled('src/report/page/page.css'),
  };
}
