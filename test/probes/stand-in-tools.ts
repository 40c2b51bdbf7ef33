import { chmodSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

// Tools that take only the flags of the real ones, print in their layout, and send nothing.
// The path that they show: two routers, then the target. It carries packets of up to 1400 bytes.

/** Sets a variable for each flag, and refuses one that is not in `flags`, in the words of `refusal`. */
const readFlags = (flags, refusal) => `
while getopts ':${flags}' flag; do
  case $flag in [?:]) echo "$(basename "$0"): ${refusal}" >&2; exit 64;; [a-zA-Z]) eval "opt_$flag=\\\${OPTARG:-1}";; esac
done
shift $((OPTIND - 1)); target=$1
whole() { case $1 in *[!0-9]*) echo "$(basename "$0"): invalid value: $1" >&2; exit 64;; esac; }`;

const APPLE = 'illegal option -- $OPTARG';
const GNU = "invalid option -- '$OPTARG'";

const statistics = (name, unit) => `
echo "--- $target ${name} statistics ---"
echo "$opt_c packets transmitted, $opt_c packets received, 0${unit}% packet loss"
echo 'round-trip min/avg/max/std-dev = 20.100/21.500/23.000/0.900 ms'`;

const hops = (number, unit) => `
whole "$opt_w"; hop=\${opt_f:-1}
while [ $hop -le $opt_m ]; do
  case $hop in 1) router=192.0.2.1;; 2) router=198.51.100.2;; *) router=$target;; esac
  printf '%2d  %s' $((${number})) $router
  for probe in $(seq $opt_q); do printf '  %d.500${unit}' $hop; done; echo
  [ $router = $target ] && break; hop=$((hop + 1))
done`;

/** The option strings are those of Apple's network_cmds. */
const MACOS = {
  ping: `${readFlags('AaB:b:Cc:DdfG:g:h:I:i:k:K:Ll:M:m:noP:p:QqRrS:s:T:t:vW:z:', APPLE)}
case $target in *:*) echo "ping: cannot resolve $target: Unknown host" >&2; exit 68;; esac
if [ -n "$opt_D" ] && [ $opt_s -gt 1372 ]; then
  echo '36 bytes from 192.0.2.1: frag needed and DF set (MTU 1400)'; echo '1 packets transmitted, 0 packets received, 100.0% packet loss'; exit 2
fi
echo "64 bytes from $target: icmp_seq=0 ttl=52 time=21.500 ms"${statistics('ping', '.0')}`,
  ping6: `${readFlags('a:b:B:Cc:DdfHG:g:h:I:i:k:K:l:mnNop:qrRS:s:tvwWz:', APPLE)}
case $opt_i in 0*) echo 'ping6: Operation not permitted: only root may use interval < 1s' >&2; exit 1;; esac
if [ -n "$opt_D" ] && [ -n "$opt_m" ] && [ $opt_s -gt 1352 ]; then
  echo 'ping6: sendmsg: Message too long' >&2; echo '1 packets transmitted, 0 packets received, 100.0% packet loss'; exit 2
fi
echo "16 bytes from $target, icmp_seq=0 hlim=52 time=21.500 ms"${statistics('ping6', '.0')}`,
  traceroute: `${readFlags('aA:eEdDFInrSvxf:g:i:M:m:P:p:q:s:t:w:z:', APPLE)}
case $target in *:*) echo "traceroute: unknown host $target" >&2; exit 1;; esac${hops('hop', ' ms')}`,
  traceroute6: `${readFlags('aA:deEf:g:i:Ilm:nNp:q:rs:t:TUvw:', APPLE)}
[ \${opt_f:-1} -gt 1 ] && echo "Skipping $((opt_f - 1)) intermediate hops"${hops('hop', ' ms')}`,
};

const INETUTILS = {
  ping: `${readFlags('c:di:nrT:vw:W:fl:p:qRs:V', GNU)}
[ -n "$opt_V" ] && echo 'ping (GNU inetutils) 2.4' && exit${statistics('ping', '')}`,
  ping6: `${readFlags('c:di:nrT:vw:fl:p:qs:V', GNU)}
whole "$opt_i"${statistics('ping', '')}`,
  traceroute: `${readFlags('f:g:Im:M:p:q:t:w:V', GNU)}${hops(`hop - \${opt_f:-1} + 1`, 'ms')}`,
};

const BUSYBOX = {
  ping: `[ "$1" = -V ] && echo 'BusyBox v1.35.0 multi-call binary.' >&2 && exit 1
${readFlags('46c:s:i:At:I:W:w:qp:', GNU)}${statistics('ping', '')}`,
  traceroute: `${readFlags('46FIlnrvf:m:q:p:t:w:s:i:z:', GNU)}${hops('hop', ' ms')}`,
};

/** A folder of one system's tools, to put first on the PATH. */
export function standInTools(system) {
  const folder = mkdtempSync(join(tmpdir(), 'netdiag-tools-'));
  for (const [name, script] of Object.entries({ MACOS, INETUTILS, BUSYBOX }[system])) {
    writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`);
    chmodSync(join(folder, name), 0o755);
  }
  return folder;
}
