/** Fetches an OS package over the network that the host configuration describes. */
import { describeError, Failure } from "../../../base/failure.ts";
import { parsePrefix } from "../../net/address.ts";
import { fetchBytes } from "../../net/fetch/fetch.ts";
import type { FetchOptions } from "../../net/fetch/scheme.ts";
import type { InterfacePlan, NetworkPlan } from "../../net/plan.ts";
import { parseDescriptor } from "../ospkg/descriptor.ts";
import type { OsPackage } from "../ospkg/package.ts";
import type { HostConfig } from "./host-config.ts";
import { isWebUrl } from "./source.ts";

const ATTEMPTS = 8;
const MAX_DESCRIPTOR_BYTES = 1 << 20;

/** The plans to try in turn. Listed interfaces are found by address, as names change from kernel to kernel. */
export function networkPlans(config: HostConfig): NetworkPlan[] {
  const { host_ip, gateway, dns, bonding_mode, bond_name } = config;
  const isStatic = config.network_mode === "static" && host_ip !== null;
  const entry: InterfacePlan = {
    methods: isStatic ? [{ address: parsePrefix(host_ip), gateway: gateway ?? undefined }] : ["dhcp4", "dhcp6"],
    overrides: dns?.length ? { dns } : undefined,
  };
  const devices = config.network_interfaces?.map(({ mac_address }) => mac_address.replaceAll("-", ":")) ?? [];
  if (bonding_mode && bond_name) {
    const bond = { name: bond_name, members: devices, options: { mode: bonding_mode, miimon: "100" } };
    return [{ bonds: [bond], interfaces: [{ ...entry, device: bond_name }] }];
  }
  return (devices.length > 0 ? devices : [undefined]).map((device) => ({ interfaces: [{ ...entry, device }] }));
}

/** The first package that downloads whole. `secret` is kept out of the messages. */
export async function downloadPackage(
  urls: readonly URL[],
  secret: string | null,
  options: FetchOptions,
): Promise<OsPackage> {
  const hide = (text: string): string => (secret ? text.replaceAll(secret, () => "$AUTH") : text);
  const report = (message: string): void => options.report?.(hide(message));
  const down = new Set<string>();
  const download = async (url: URL, maxBytes?: number): Promise<OsPackage["archive"]> => {
    const name = hide(url.origin + url.pathname);
    report(`fetching ${name}`);
    return { name, bytes: await fetchBytes(url, { ...options, report, attempts: ATTEMPTS, maxBytes, down }) };
  };
  for (const url of urls) {
    try {
      const descriptor = await download(url, MAX_DESCRIPTOR_BYTES);
      const { url: archiveUrl } = parseDescriptor(descriptor);
      if (!isWebUrl(archiveUrl) || !new URL(archiveUrl).pathname.endsWith(".zip")) {
        throw new Failure("BAD_INPUT", `${descriptor.name}: os_pkg_url is not the http or https URL of a .zip file`);
      }
      return { descriptor, archive: await download(new URL(archiveUrl)) };
    } catch (error) {
      if (options.signal.aborted)
        throw new Failure("ETIMEDOUT", "the downloads were stopped, or passed their deadline");
      report(describeError(error));
    }
  }
  throw new Failure("FAILED", "no package could be fetched");
}
