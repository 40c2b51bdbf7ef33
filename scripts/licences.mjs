import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const LICENCE_FILE = /^(licen[cs]e|copying|copyright\w*|notice)\b/i;

/** The folders of the packages that gave code to these builds. */
function bundledPackages(metafiles) {
  const inputs = metafiles.flatMap(({ outputs }) =>
    Object.values(outputs).flatMap(({ inputs }) => Object.keys(inputs)),
  );
  return [...new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []))];
}

function licenceText(folder) {
  const names = readdirSync(folder);
  const read = (name) => readFileSync(join(folder, name), 'utf8').replaceAll('\r', '').trim();
  const texts = names.filter((name) => LICENCE_FILE.test(name)).map(read);
  if (texts.length > 0) return texts.join('\n\n');
  const readme = names.find((name) => /^readme/i.test(name));
  const section = readme && /^#+ *licen[cs]e\b.*/ims.exec(read(readme))?.[0];
  if (!section) throw new Error(`${folder} is bundled, and has no licence to ship with it`);
  return section;
}

/** The licence of every bundled package, as one text. */
export function thirdPartyLicences(metafiles) {
  const notices = bundledPackages(metafiles).map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    return `## ${name} ${version}${license ? ` (${license})` : ''}\n\n${licenceText(folder)}\n`;
  });
  return ['# The packages that are bundled into netdiag\n', ...new Set(notices.sort())].join('\n');
}
