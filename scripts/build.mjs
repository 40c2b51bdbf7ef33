import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { build } from 'esbuild';
import { thirdPartyLicences } from './licences.mjs';
import { pageAssets } from './page-assets.mjs';
import { standIns } from './stand-ins.mjs';

const { version } = JSON.parse(readFileSync('package.json', 'utf8'));

rmSync('dist', { recursive: true, force: true });

const COMMON = {
  outdir: 'dist',
  bundle: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  metafile: true,
  // The CommonJS dependencies require Node's own modules.
  banner: {
    js: "import{createRequire as bundleRequire}from'node:module';const require=bundleRequire(import.meta.url);",
  },
  logLevel: 'warning',
};

// It imports its own CommonJS files dynamically, which a split bundle leaves without their exports.
const systemInformationParts = new Set();
const systemInformationApart = {
  name: 'systeminformation-apart',
  setup: (bundle) =>
    bundle.onResolve({ filter: /^systeminformation\// }, ({ path }) => {
      systemInformationParts.add(path);
      return { path: './systeminformation.js', external: true };
    }),
};

// Bundled and split, so that each command loads only the code that it runs.
const main = await build({
  ...COMMON,
  entryPoints: {
    netdiag: 'src/cli/main.ts',
    index: 'src/index.ts',
    'history-import': 'src/figures/history/import-main.ts',
  },
  splitting: true,
  define: { NETDIAG_VERSION: JSON.stringify(version), ...(await pageAssets()) },
  plugins: [
    systemInformationApart,
    standIns([
      // pino-roll requires all of it, and uses it only to roll by date. netdiag rolls by size.
      { name: /^date-fns$/ },
      // yargs measures its help text with it, which loads Unicode tables at every start. Ours is ASCII.
      { name: /^string-width$/, contents: 'export default (text) => text.length;' },
    ]),
  ],
});

// Each part, such as network-stats, has one function of that name.
const exportOf = (part) =>
  `export { ${basename(part).replace(/-(\w)/g, (_, letter) => letter.toUpperCase())} } from '${part}';`;
const systemInformation = await build({
  ...COMMON,
  outdir: undefined,
  outfile: 'dist/systeminformation.js',
  stdin: { contents: [...systemInformationParts].map(exportOf).join('\n'), resolveDir: '.' },
  plugins: [
    standIns([
      { name: /^\.\/(bsd|windows|sun)\//, importer: /systeminformation/ },
      // The whole library, which network-stats needs only when it is given no interface.
      { name: /^(\.\/index|\.\.\/darwin)$/, importer: /(linux|darwin)\/network-stats\.js$/ },
    ]),
  ],
});
const pages = await build({
  entryPoints: ['src/report/**/*.js', 'src/report/**/*.css'],
  entryNames: '[dir]/[name]-[hash]',
  outdir: 'dist',
  bundle: true,
  write: false,
  metafile: true,
});
writeFileSync(
  'dist/THIRD-PARTY-LICENSES.md',
  thirdPartyLicences([main, systemInformation, pages].map(({ metafile }) => metafile)),
);
chmodSync('dist/netdiag.js', 0o755);

// One file with the public types alone: the inner ones would make users install Node's types too.
// It takes many times as long as the code, so the demo and the tests go without.
if (!process.argv.includes('--no-types')) {
  const { generateDtsBundle } = await import('dts-bundle-generator');
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--emitDeclarationOnly', '--noCheck'], {
    stdio: ['ignore', 2, 2],
  });
  const entry = {
    filePath: 'dist/types/index.d.ts',
    output: { noBanner: true, exportReferencedTypes: false },
  };
  const [types] = generateDtsBundle([entry], { preferredConfigPath: 'tsconfig.json' });
  // The bundler loses this import, from which the config's type is inferred.
  writeFileSync('dist/index.d.ts', `import type * as v from 'valibot';\n${types}`);
  rmSync('dist/types', { recursive: true });
}
