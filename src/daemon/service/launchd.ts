import { homedir } from 'node:os';
import { join } from 'node:path';
import { escapeMarkup } from '../../base/quoting.js';
import type { ServicePlan } from './plan.js';

type PlistValue = string | number | boolean | PlistValue[] | { [key: string]: PlistValue };

function toLines(value: PlistValue): string[] {
  if (typeof value === 'string') return [`<string>${escapeMarkup(value)}</string>`];
  if (typeof value === 'number') return [`<integer>${value}</integer>`];
  if (typeof value === 'boolean') return [`<${value}/>`];
  const [tag, lines] = Array.isArray(value)
    ? ['array', value.flatMap(toLines)]
    : ['dict', Object.entries(value).flatMap(([key, child]) => [`<key>${key}</key>`, ...toLines(child)])];
  return [`<${tag}>`, ...lines.map((line) => `  ${line}`), `</${tag}>`];
}

const labelOf = (name: string) => `local.${name}`;

export function launchdPlist({ name, command, folder, env }: ServicePlan): string {
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">',
    '<plist version="1.0">',
    ...toLines({
      Label: labelOf(name),
      ProgramArguments: command,
      WorkingDirectory: folder,
      EnvironmentVariables: Object.fromEntries(env),
      RunAtLoad: true,
      KeepAlive: { SuccessfulExit: false },
      ThrottleInterval: 30,
      // Any other type is throttled, and the delay would be measured as the network's.
      ProcessType: 'Interactive',
      StandardErrorPath: join(homedir(), 'Library/Logs', `${name}.log`),
    }),
    '</plist>',
  ].join('\n');
}

/** `again` is the command that prints the plist. */
export function launchdSteps({ name }: ServicePlan, again: string): string[] {
  const file = `~/Library/LaunchAgents/${labelOf(name)}.plist`;
  return [
    'mkdir -p ~/Library/LaunchAgents',
    `${again} > ${file}`,
    `launchctl bootstrap gui/$(id -u) ${file}`,
  ];
}
