import { isIP } from 'node:net';
import { waitFor } from '../../base/deadline.js';
import type { DnsRecord, DnsResolution } from '../../log/record.js';
import type { Lookup } from '../../probes/dns/lookup.js';
import type { AddressType } from '../../probes/dns/message.js';
import type { ResolverAnswer } from '../../probes/dns/query.js';
import { type DnsAnswers, startDnsSnapshot } from '../../probes/dns/snapshot.js';
import type { RunContext } from '../context.js';
import { AddressMemory, typeOfAddress } from './address-change.js';

/** How long the request waits for the comparison resolvers, so that its record can show them. */
const ANSWERS_GRACE_MS = 150;

function toRecords({ records }: ResolverAnswer, resolver: string): DnsRecord[] {
  return records.map(({ ip, ttl, record_type }) => ({ resolver, ip, ttl, record_type }));
}

function toResolution(host: string, lookup: Lookup, answers: DnsAnswers): DnsResolution {
  const fromServers = answers.system.flatMap((answer) => toRecords(answer, 'system'));
  const fromLookup = lookup.addresses.map((ip) => ({
    resolver: 'system',
    ip,
    ttl: null,
    record_type: typeOfAddress(ip),
  }));
  return {
    host,
    resolved_at_utc: new Date().toISOString(),
    system_records: [...fromServers, ...fromLookup].filter(
      (record, index, all) => all.findIndex(({ ip }) => ip === record.ip) === index,
    ),
    public_records: Object.fromEntries(
      [...answers.public, ...answers.doh].map((answer) => [
        answer.resolver,
        toRecords(answer, answer.resolver),
      ]),
    ),
    selected_ipv4: lookup.addresses.find((address) => isIP(address) === 4) ?? null,
    selected_from: lookup.addresses.length > 0 ? 'system' : null,
  };
}

function absentTypes({ system }: DnsAnswers): AddressType[] {
  const answer = system.find(({ status }) => status === 'ok');
  return (
    answer?.answered_types.filter(
      (type) => !answer.records.some(({ record_type }) => record_type === type),
    ) ?? []
  );
}

/** DNS snapshots, their records, and changes of address. */
export class DnsWatch {
  private readonly memory = new AddressMemory();

  constructor(private readonly run: RunContext) {}

  /** Returns the system's lookup. The record follows once the slowest resolver has answered or run out. */
  async refresh(withDoh: boolean, signal = this.run.signal): Promise<Lookup> {
    const { config, api, journal } = this.run;
    const snapshot = startDnsSnapshot(config, api.network, {
      dohFrom: withDoh ? Promise.resolve() : null,
      lookupTimeoutMs: config.timeouts_ms.request,
      signal,
    });
    const lookup = await snapshot.lookup;
    const { addresses } = lookup;
    if (addresses.length > 0 && !addresses.includes(journal.context.destination_ip ?? '')) {
      journal.context.destination_ip = addresses[0] ?? null;
    }
    const early = await waitFor(snapshot.answers, ANSWERS_GRACE_MS, signal);
    // Compared now, and not when the record is written: snapshots can finish out of order.
    const previous = this.memory.update(addresses, absentTypes(snapshot.soFar()));
    journal.context.dns_resolution = toResolution(config.resolved.api.host, lookup, snapshot.soFar());
    if (early) this.record(lookup, early, previous);
    else void snapshot.answers.then((answers) => this.record(lookup, answers, previous));
    return lookup;
  }

  private record(lookup: Lookup, answers: DnsAnswers, previous: string[] | null): void {
    const { config, api, journal, signal } = this.run;
    if (lookup.failure?.code === 'aborted' || (signal.aborted && lookup.failure)) return;
    const resolution = toResolution(config.resolved.api.host, lookup, answers);
    // Through a proxy the local lookup is only for comparison.
    const failureLevel = api.network.proxy ? 'INFO' : 'ERROR';
    const failed = [...answers.system, ...answers.public, ...answers.doh].filter(
      ({ status }) => status !== 'ok',
    );
    journal.write('dns_resolved', lookup.failure ? failureLevel : 'INFO', {
      dns_resolution: resolution,
      details: {
        dns_changed: previous !== null,
        selected_ip: lookup.failure ? null : journal.context.destination_ip,
        selected_from: resolution.selected_from,
        system_record_count: resolution.system_records.length,
        public_record_count: Object.values(resolution.public_records).flat().length,
        addresses: lookup.addresses,
        ...(previous ? { previous_addresses: previous } : {}),
        lookup_ms: lookup.duration_ms,
        error: lookup.failure?.message ?? null,
        resolver_errors: Object.fromEntries(
          failed.map(({ resolver, status, error }) => [resolver, error ?? status]),
        ),
      },
    });
  }
}
