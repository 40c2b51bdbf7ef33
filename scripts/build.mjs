import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { pageAssets } from './page-assets.mjs';
import { slimDependencies } from './slim-dependencies.mjs';

const { version } = JSON.parse(readFileSync('package.json', 'utf8'));

rmSync('dist', { recursive: true, force: true });

// Bundled and split, so that each command loads only the code that it runs.
await build({
  entryPoints: { netdiag: 'src/cli/main.ts', index: 'src/index.ts' },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  define: { NETDIAG_VERSION: JSON.stringify(version), ...(await pageAssets()) },
  // The CommonJS dependencies require Node's own modules.
  banner: {
    js: "import{createRequire as bundleRequire}from'node:module';const require=bundleRequire(import.meta.url);",
  },
  plugins: [slimDependencies],
  logLevel: 'warning',
});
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
