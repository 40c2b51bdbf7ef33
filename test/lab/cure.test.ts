import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runFixCommand } from './cure.js';
import { withLab } from './lab.js';
import { labObstacle } from './shell.js';

test.skipIf(labObstacle)("a fix's command can change the lab's host, and nothing beside it", async () => {
  const outside = mkdtempSync(join(tmpdir(), 'netdiag-outside-'));
  try {
    await withLab({}, async (lab) => {
      const change = 'sudo ip link set dev eth0 mtu 1400 && sudo sysctl -qw net.ipv4.tcp_mtu_probing=1';
      expect(await runFixCommand(lab, `${change} && touch mine`)).toMatchObject({ code: 0, stderr: '' });
      expect(await lab.look('ip link show eth0; sysctl net.ipv4.tcp_mtu_probing')).toMatch(/mtu 1400.*= 1/s);

      expect((await runFixCommand(lab, `sudo touch ${outside}/file`)).stderr).toContain('Read-only');
      expect(existsSync(join(outside, 'file'))).toBe(false);
      const rights = await runFixCommand(lab, 'grep CapBnd /proc/self/status; findmnt -no OPTIONS -T /etc');
      expect(rights.stdout).toMatch(/000000000000300a\nro,/);
    });
  } finally {
    rmSync(outside, { recursive: true });
  }
});
