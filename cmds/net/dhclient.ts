import { rmSync } from "node:fs";
import { defineCommand, type Output } from "mkinitramfs/command";
import { errorCode, Failure } from "../../base/failure.ts";
import { maskUrl } from "../../base/mask-urls.ts";
import { pause } from "../../base/pause.ts";
import { printable } from "../../base/printable.ts";
import { usageError } from "../../lib/command/options.ts";
import { dhcpMethods, FAMILY_OPTIONS, interfacePattern, milliseconds, wholeNumber } from "../../lib/net/arguments.ts";
import { bringUpNetwork } from "../../lib/net/bring-up.ts";
import { releaseLease4 } from "../../lib/net/dhcp/client4.ts";
import { leaseFileOf, recordedField } from "../../lib/net/dhcp/lease-file.ts";
import { deleteAddress, listAddresses } from "../../lib/net/link-addresses.ts";
import { type Link, listLinks } from "../../lib/net/links.ts";
import { findOffers, LEASE_WAIT_MS, type Offer, type OfferOptions } from "../../lib/net/offers.ts";
import { isDevice, type NetworkPlan } from "../../lib/net/plan.ts";
import { describeSettings } from "../../lib/net/settings.ts";

const SHORTEST_RENEWAL_S = 30;
/** Long enough to learn the server's hardware address, without which the release would go with the address. */
const RELEASE_MS = 200;

async function release(link: Link, signal: AbortSignal): Promise<boolean> {
  const file = leaseFileOf(link);
  const server = recordedField(file, link, "dhcp-server-identifier");
  const address = recordedField(file, link, "fixed-address");
  const held = listAddresses().find((entry) => entry.link === link.index && entry.address === address);
  if (!held || !server) return false;
  releaseLease4(link, held.address, server);
  await pause(RELEASE_MS, signal);
  deleteAddress(held);
  rmSync(file);
  return true;
}

function describeOffer({ link, settings, lease }: Offer): string {
  const file = lease?.boot.file === undefined ? "" : `, boot file ${maskUrl(lease.boot.file)}`;
  return printable(`${link.name}: ${describeSettings(settings)}, from ${lease?.server}${file}`);
}

async function showOffers(plan: NetworkPlan, options: OfferOptions, stdout: Output): Promise<Offer[]> {
  const offers = [];
  for await (const offer of findOffers(plan, options)) {
    await stdout.write(`${describeOffer(offer)}\n`);
    offers.push(offer);
  }
  return offers;
}

async function takeLeases(plan: NetworkPlan, options: OfferOptions): Promise<Offer[]> {
  try {
    return await bringUpNetwork(plan, { ...options, takesAll: true, recordsLeases: true });
  } catch (error) {
    if (errorCode(error) === "ENONET") return [];
    throw error;
  }
}

export default defineCommand({
  summary: "configure interfaces by DHCP and DHCPv6",
  operands: "[INTERFACE|PATTERN]...",
  details: "Without operands, every Ethernet interface is tried. It succeeds if any interface got a lease.",
  syntax: "go",
  rewrite: (args) => args.map((arg) => (arg === "-vv" ? "-v" : arg)),
  options: {
    ...FAMILY_OPTIONS,
    timeout: { value: "SECONDS", help: `how long each try waits for a lease (default ${LEASE_WAIT_MS / 1000})` },
    retry: { value: "N", help: "how many tries to make (default 1)" },
    dryRun: { short: "n", help: "show the leases, but do not apply them" },
    once: { short: "1", help: "end after the first leases, as is done without -d" },
    foreground: { short: "d", help: "keep running, and ask again when half of a lease's time has passed" },
    release: { short: "r", help: "give the IPv4 leases back, and remove their addresses" },
    quiet: { short: "q", help: "show only errors" },
    verbose: { short: "v", help: "show each packet" },
  },
  async run({ options, given, operands, stdout, signal, warn }) {
    const devices = operands.length > 0 ? operands.map(interfacePattern) : [undefined];
    if (options.release) {
      if (options.ipv6 || options.dryRun) throw usageError("-r does not go with -6 or --dry-run");
      for (const link of listLinks().filter((one) => devices.some((device) => isDevice(one, device)))) {
        if ((await release(link, signal)) && !options.quiet) await warn(`${link.name}: released`);
      }
      return 0;
    }
    const methods = dhcpMethods(options, given);
    const tries = wholeNumber(options.retry ?? "1", "--retry", 1);
    const timeoutMs =
      tries * (options.timeout === undefined ? LEASE_WAIT_MS : milliseconds(options.timeout, "--timeout"));
    const report = (message: string): void => void (options.quiet || warn(message));
    const trace = options.verbose ? warn : undefined;
    const plan = { interfaces: devices.map((device) => ({ device, methods })) };
    const request = { signal, report, trace, timeoutMs };
    for (let round = 0; ; round++) {
      const offers = await (options.dryRun ? showOffers(plan, request, stdout) : takeLeases(plan, request));
      const terms = offers.flatMap(({ lease }) => lease?.seconds ?? []);
      if (terms.length === 0 && round === 0) throw new Failure("FAILED", "no interface got a lease");
      if (!options.foreground || options.once) return 0;
      await pause(1000 * Math.max(SHORTEST_RENEWAL_S, terms.length > 0 ? Math.min(...terms) / 2 : 0), signal);
    }
  },
});
