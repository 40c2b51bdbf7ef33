import { shellWord } from '../../../base/quoting.js';
import { aliveIn, type BotService } from '../../../bot/sighting.js';
import { gatewayCommand } from '../../../openclaw/commands.js';
import type { Facts } from '../../facts.js';
import { run, type Step } from '../../steps.js';

// How to start or restart this very bot: with or without a service, OpenClaw or another, frozen or not.

type Steps = (string | Step)[];

const launchdDomain = ({ scope }: BotService, uid: number | string) =>
  scope === 'user' ? `gui/${uid}` : 'system';

/** It also starts a stopped service, and ends a frozen one. A system's service needs root. */
export function serviceRestartWords(service: BotService, uid: number | string): string[] {
  const { manager, scope, name } = service;
  if (manager === 'launchd')
    return ['launchctl', 'kickstart', '-k', `${launchdDomain(service, uid)}/${name}`];
  return ['systemctl', ...(scope === 'user' ? ['--user'] : []), 'restart', name];
}

function serviceCommand(service: BotService, isStopped: boolean): string {
  const sudo = service.scope === 'system' ? 'sudo ' : '';
  const name = shellWord(service.name);
  const restart = sudo + serviceRestartWords({ ...service, name }, '$(id -u)').join(' ');
  if (service.manager === 'systemd' || !isStopped || !service.file) return restart;
  // A job that was booted out must be loaded again.
  return `${restart} || ${sudo}launchctl bootstrap ${launchdDomain(service, '$(id -u)')} ${shellWord(service.file)}`;
}

function serviceOf({ seen: { bot_process: sighting } }: Facts): BotService | null {
  return sighting && sighting.state !== 'unseen' ? sighting.service : null;
}

/** OpenClaw's own commands know only the service that it installed. */
const isOpenClaws = ({ scope, name }: BotService) =>
  scope === 'user' && /^(ai\.openclaw\.|openclaw-gateway)/.test(name);

export function startSteps(facts: Facts): Steps {
  const { openclaw } = facts.seen.settings;
  const service = serviceOf(facts);
  if (service && openclaw && isOpenClaws(service))
    return [run('Start OpenClaw', gatewayCommand(openclaw, 'start'))];
  if (service) return [run('Start the bot', serviceCommand(service, true))];
  if (!openclaw) return ['Start the bot'];
  return [
    run('Start OpenClaw, in a terminal that stays open: it has no service', gatewayCommand(openclaw, 'run')),
  ];
}

function signalCommand(facts: Facts, signal: 'CONT' | 'KILL'): string {
  const { pid, is_own_user: isOwn } = aliveIn(facts.seen.bot_process) ?? {};
  return `${isOwn ? '' : 'sudo '}kill -${signal} ${Number(pid)}`;
}

export const resumeStep = (facts: Facts): Step => run('Let it run again', signalCommand(facts, 'CONT'));

export function restartSteps(facts: Facts): Steps {
  const { bot_process: sighting, gateway, settings } = facts.seen;
  if (sighting?.state === 'gone') return startSteps(facts);
  const service = serviceOf(facts);
  // `openclaw gateway restart` waits for ever on a gateway that does not answer.
  const isDeaf =
    sighting?.state === 'frozen' || (sighting?.state === 'running' && gateway?.state === 'hangs');
  if (service && (isDeaf || !settings.openclaw || !isOpenClaws(service)))
    return [run('Restart the bot', serviceCommand(service, false))];
  if (isDeaf) return [run('End the process', signalCommand(facts, 'KILL')), ...startSteps(facts)];
  if (!settings.openclaw) return ['Restart the bot'];
  const where = sighting?.state === 'unseen' ? ', where it runs' : '';
  return [run(`Restart OpenClaw${where}`, gatewayCommand(settings.openclaw, 'restart'))];
}
