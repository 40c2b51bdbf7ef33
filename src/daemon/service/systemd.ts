import { EXIT_USAGE } from '../../base/errors.js';
import type { ServicePlan } from './plan.js';

/** In every setting, `%` starts a specifier. */
const literal = (text: string) => text.replaceAll('%', '%%');

function word(text: string): string {
  return /^[\w@+=:,./-]+$/.test(text) ? text : `"${literal(text).replace(/["\\]/g, '\\$&')}"`;
}

export function systemdUnit({ command, folder, env }: ServicePlan): string {
  // `$` names a variable in the arguments, and only there.
  const words = command.map((text, index) => word(index === 0 ? text : text.replaceAll('$', '$$$$')));
  return [
    '[Unit]',
    'Description=netdiag: watches the connection to Telegram',
    'StartLimitIntervalSec=0',
    '',
    '[Service]',
    `ExecStart=${words.join(' ')}`,
    // This setting takes no quotes. The slash keeps a last space, and stops a last backslash joining lines.
    `WorkingDirectory=${literal(folder).replace(/[ \\]$/, '$&/')}`,
    ...env.map(([name, value]) => `Environment=${word(`${name}=${value}`)}`),
    'Restart=on-failure',
    'RestartSec=5',
    '# A config error, which no restart cures.',
    `RestartPreventExitStatus=${EXIT_USAGE}`,
    '# Only the worker gets SIGTERM, so that a ping cut short is not taken for a fault,',
    '# and a bot that repair.command started lives on.',
    'KillMode=process',
    'TimeoutStopSec=10',
    '',
    '[Install]',
    'WantedBy=default.target',
  ].join('\n');
}

/** `again` is the command that prints the unit. */
export function systemdSteps({ name }: ServicePlan, again: string): string[] {
  return [
    'mkdir -p ~/.config/systemd/user',
    `${again} > ~/.config/systemd/user/${name}.service`,
    'systemctl --user daemon-reload',
    `systemctl --user enable --now ${name}.service`,
    'loginctl enable-linger  # keeps it running while you are logged out',
  ];
}
