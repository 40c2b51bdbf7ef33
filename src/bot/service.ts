import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { runTool, toolComplaint } from '../base/subprocess.js';
import type { Config } from '../config/config.js';
import { gatewayServiceName } from '../openclaw/gateway-files.js';
import type { BotService } from './sighting.js';

const TOOL = { timeoutMs: 2000 };
const SCOPES = ['user', 'system'] as const;

export interface ServiceState {
  service: BotService;
  pid: number | null;
  /** With no pid: `active` has left its work to something else, such as a container. */
  phase: 'active' | 'starting' | 'stopped';
}

/** By its file alone, which costs no process. */
function installed(name: string): BotService | null {
  const isMac = process.platform === 'darwin';
  const files = isMac
    ? {
        user: join(homedir(), 'Library/LaunchAgents', `${name}.plist`),
        system: `/Library/LaunchDaemons/${name}.plist`,
      }
    : {
        user: join(
          process.env.XDG_CONFIG_HOME || join(homedir(), '.config'),
          'systemd/user',
          `${name}.service`,
        ),
        system: `/etc/systemd/system/${name}.service`,
      };
  const scope = SCOPES.find((candidate) => existsSync(files[candidate]));
  return scope ? { manager: isMac ? 'launchd' : 'systemd', name, scope, file: files[scope] } : null;
}

async function askSystemd(name: string, scope: BotService['scope']): Promise<ServiceState | string> {
  const properties = '--property=LoadState,ActiveState,MainPID,FragmentPath';
  const result = await runTool('systemctl', [`--${scope}`, 'show', properties, '--', name], TOOL);
  const value = (key: string) => new RegExp(`^${key}=(.+)$`, 'm').exec(result.stdout)?.[1] ?? null;
  if (result.returncode !== 0) return toolComplaint('systemctl', result);
  if ((value('LoadState') ?? 'not-found') === 'not-found') return `systemd has no unit ${name}`;
  const active = value('ActiveState');
  return {
    service: { manager: 'systemd', name, scope, file: value('FragmentPath') },
    pid: Number(value('MainPID')) || null,
    phase: active === 'active' ? 'active' : active === 'activating' ? 'starting' : 'stopped',
  };
}

async function askLaunchd(name: string, scope: BotService['scope']): Promise<ServiceState | string> {
  const target = scope === 'user' ? `gui/${process.getuid?.()}/${name}` : `system/${name}`;
  const result = await runTool('launchctl', ['print', target], TOOL);
  const value = (key: string) => new RegExp(`^\\t${key} = (.+)$`, 'm').exec(result.stdout)?.[1] ?? null;
  if (result.returncode === 0) {
    const pid = Number(value('pid')) || null;
    const service: BotService = { manager: 'launchd', name, scope, file: value('path') };
    return { service, pid, phase: pid ? 'active' : 'stopped' };
  }
  if (!/could not find/i.test(result.stderr + result.stdout)) return toolComplaint('launchctl', result);
  // launchd forgets a job that was booted out.
  const service = installed(name);
  return service?.scope === scope ? { service, pid: null, phase: 'stopped' } : `launchd has no job ${name}`;
}

/** Asks the user's service manager and the system's. Text says why neither knows the service. */
export async function askServiceManager(name: string): Promise<ServiceState | string> {
  const ask = process.platform === 'darwin' ? askLaunchd : askSystemd;
  const [user, system] = await Promise.all([ask(name, 'user'), ask(name, 'system')]);
  const known = [user, system].filter((answer) => typeof answer !== 'string');
  return known.find(({ pid }) => pid !== null) ?? known[0] ?? system;
}

/** The service that `openclaw gateway install` made for this config; null if there is none. */
export function gatewayService(configPath: string): BotService | null {
  return configPath ? installed(gatewayServiceName(configPath)) : null;
}

/** The service named in `bot.service`, else OpenClaw's. Null if the bot has none. */
export async function findBotService({
  bot,
  openclaw,
}: Pick<Config, 'bot' | 'openclaw'>): Promise<BotService | null> {
  if (!bot.service) return gatewayService(openclaw.config_path);
  const answer = await askServiceManager(bot.service);
  return typeof answer === 'string' ? null : answer.service;
}
