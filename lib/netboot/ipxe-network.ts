/** The machine's interfaces, as an iPXE script sees and changes them. */
import { totalmem } from "node:os";
import { Failure } from "../../base/failure.ts";
import type { IpxeNetwork } from "../loaders/ipxe/host.ts";
import { type Facts, Settings } from "../loaders/ipxe/settings.ts";
import { familyOf, formatAddress, maskOf, naturalLength, parseAddress, parsePrefix } from "../net/address.ts";
import { acceptOffer } from "../net/bring-up.ts";
import { listLinks, setLink } from "../net/links.ts";
import { bootedByUefi, machineUuid, smbiosField } from "../net/machine-identity.ts";
import { findOffers, type OfferOptions } from "../net/offers.ts";
import { isDevice } from "../net/plan.ts";
import { addNameService, resolveHost } from "../net/resolver.ts";
import { applySettings } from "../net/settings.ts";
import { askTime, NTP_PORT, stepClock } from "../net/sntp.ts";
import { makeVlan } from "../net/virtual-links.ts";
import { type Client, clientOn, ipv4Of } from "./client.ts";

/** Scripts compare this with the release that they were written for. */
const VERSION = "1.21.1+";
const TIME_WAIT_MS = 5000;

type Scope = NonNullable<ReturnType<Facts["get"]>>;

function machineScopes(): [string, Scope][] {
  const smbios = {
    uuid: machineUuid(),
    manufacturer: smbiosField("sys_vendor"),
    product: smbiosField("product_name"),
    serial: smbiosField("product_serial"),
    asset: smbiosField("chassis_asset_tag"),
    "board-serial": smbiosField("board_serial"),
  };
  const builtin = {
    platform: bootedByUefi() ? "efi" : "pcbios",
    buildarch: process.arch === "x64" ? "x86_64" : process.arch,
    version: VERSION,
    memsize: String(Math.round(totalmem() / 2 ** 20)),
    unixtime: String(Math.floor(Date.now() / 1000)),
  };
  return Object.entries({ smbios, builtin });
}

function addressScope(client: Client): Scope {
  const { settings, lease } = client;
  if (!settings) return {};
  const { address, gateway, dns: [dns] = [], hostname } = settings;
  const common = { filename: lease?.boot.file, hostname };
  if (!ipv4Of(client)) return { ...common, ip6: address.address, len6: String(address.length), dns6: dns };
  return {
    ...Object.fromEntries(lease?.options ?? []),
    ...common,
    ip: address.address,
    netmask: formatAddress(maskOf(address.length)),
    gateway,
    dns: dns && familyOf(dns) === 4 ? dns : undefined,
    "next-server": lease?.nextServer ?? lease?.boot.servers.find(parseAddress),
  };
}

/** `net0` is the interface that booted. */
function namedInterfaces(booted: Client | undefined): Map<string, Client> {
  const others = listLinks().filter((link) => isDevice(link, undefined) && link.index !== booted?.link.index);
  const clients = [...(booted ? [booted] : []), ...others.map((link) => clientOn(link))];
  return new Map(clients.map((client, i) => [`net${i}`, client]));
}

function factsOf(clients: ReadonlyMap<string, Client>): Facts {
  const interfaces = [...clients].flatMap(([ifname, client]): [string, Scope][] => [
    [ifname, { ifname, mac: client.link.mac, hwaddr: client.link.permanentMac, mtu: String(client.link.mtu) }],
    [`${ifname}.${ipv4Of(client) ? "dhcp" : "dhcpv6"}`, addressScope(client)],
  ]);
  return new Map([...interfaces, ...machineScopes()]);
}

/** Replaces `${mac}` and the like in the name of a boot file, as iPXE does. */
export function expandBootFile(name: string, booted: Client | undefined): string {
  const settings = new Settings();
  settings.facts = factsOf(namedInterfaces(booted));
  return settings.expand(name);
}

export class ScriptNetwork implements IpxeNetwork {
  readonly #clients: Map<string, Client>;
  readonly #options: OfferOptions;
  readonly #mayChange: boolean;

  /** Without `mayChange` the network is someone else's: what a script would do to it is only reported. */
  constructor(booted: Client | undefined, options: OfferOptions, mayChange: boolean) {
    this.#options = options;
    this.#mayChange = mayChange;
    this.#clients = namedInterfaces(booted);
  }

  #client(name: string): Client {
    const client = this.#clients.get(name);
    if (!client) throw new Failure("ENODEV", `there is no interface ${name}`);
    return client;
  }

  #allows(what: string): boolean {
    if (!this.#mayChange) this.#options.report(`a dry run does not ${what}`);
    return this.#mayChange;
  }

  facts(): Facts {
    return factsOf(this.#clients);
  }

  async configure(names: readonly string[], timeoutMs: number | undefined): Promise<string> {
    const wanted = names.length > 0 ? names : [...this.#clients.keys()];
    const ready = wanted.find((name) => this.#client(name).settings);
    if (ready) return ready;
    if (!this.#allows("ask for a lease")) return wanted[0] ?? "net0";
    const methods = ["dhcp4", "dhcp6"] as const;
    const devices = names.length > 0 ? names.map((name) => this.#client(name).link.name) : [undefined];
    const plan = { interfaces: devices.map((device) => ({ device, methods })) };
    for await (const offer of findOffers(plan, { ...this.#options, timeoutMs: timeoutMs || this.#options.timeoutMs })) {
      if (!acceptOffer(offer, this.#options.report)) continue;
      const name =
        wanted.find((one) => this.#client(one).link.index === offer.link.index) ?? `net${this.#clients.size}`;
      this.#clients.set(name, offer);
      return name;
    }
    throw new Failure("FAILED", "no interface got a lease");
  }

  setAddress(name: string, { ip, netmask, gateway }: { ip: string; netmask: string; gateway: string }): void {
    if (!this.#allows(`set the address of ${name}`)) return;
    const settings = { address: parsePrefix(`${ip}/${netmask || naturalLength(ip)}`), gateway: gateway || undefined };
    this.open(name);
    applySettings(this.#client(name).link, settings, this.#options.report);
  }

  setNameServer(address: string): void {
    if (parseAddress(address) && this.#allows("set the name server"))
      addNameService({ servers: [address], search: [] });
  }

  open(name: string): void {
    if (this.#mayChange) setLink(this.#client(name).link.index, { flags: { UP: true } });
  }

  async addVlan(parent: string, id: number): Promise<void> {
    const { link } = this.#client(parent);
    const vlan = { name: `vlan${link.index}.${id}`, parent: link.name, id };
    const made = this.#allows("make a VLAN") ? await makeVlan(vlan, this.#options) : link;
    this.#clients.set(`${parent}-${id}`, clientOn(made));
  }

  async resolve(host: string): Promise<string> {
    return (await resolveHost(host, this.#options.signal))[0];
  }

  async setClock(server: string): Promise<void> {
    const sample = await askTime(await this.resolve(server), NTP_PORT, TIME_WAIT_MS, this.#options.signal);
    if (!sample) throw new Failure("ETIMEDOUT", `no answer from ${server} within ${TIME_WAIT_MS / 1000} s`);
    if (this.#allows("set the clock")) stepClock(sample.offset);
  }
}
