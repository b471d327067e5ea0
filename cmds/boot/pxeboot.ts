import { type Context, defineCommand } from "mkinitramfs/command";
import { runCommandPlan } from "../../lib/boot/command-plan.ts";
import { listAsJson, listAsText } from "../../lib/boot/listing.ts";
import { BOOT_OPTIONS, bootSettings, isDryRun, secondsSetting } from "../../lib/boot/options.ts";
import { bootOrder } from "../../lib/boot/plan/order.ts";
import { NetworkSource } from "../../lib/boot/sources/network.ts";
import { openPlanDisks } from "../../lib/boot/sources/open-disks.ts";
import { usageError } from "../../lib/command/options.ts";
import { dhcpMethods, FAMILY_OPTIONS, interfacePattern, milliseconds } from "../../lib/net/arguments.ts";
import { kernelPlan } from "../../lib/net/kernel-plan.ts";
import { pxeClient } from "../../lib/net/machine-identity.ts";
import { LEASE_WAIT_MS } from "../../lib/net/offers.ts";
import type { NetworkPlan } from "../../lib/net/plan.ts";
import { LINK_WAIT_MS } from "../../lib/net/virtual-links.ts";
import type { NetbootRequest } from "../../lib/netboot/netboot.ts";

/** The config has sent the boot on to the disks, and they did not boot either. */
const DISKS_FAILED_TOO = 3;

const OPTIONS = {
  file: { value: "NAME|URL", help: "boot this in place of the lease's file" },
  server: { value: "HOST[:PORT]", help: "use this TFTP server in place of the lease's" },
  list: { help: "only list the entries; for an iPXE script, the one that it would boot" },
  json: { help: "list as JSON" },
  ...FAMILY_OPTIONS,
  dhcpTimeout: { value: "SECONDS", help: `wait this long for a lease (default: ${LEASE_WAIT_MS / 1000})` },
  wait: { value: "SECONDS", help: `wait this long for an interface to appear (default: ${LINK_WAIT_MS / 1000})` },
  vendorClass: { value: "TEXT", help: "send this as DHCP option 60 (default: a PXE ROM's)" },
  userClass: { value: "TEXT", help: "send this as DHCP option 77 (default: iPXE; empty for none)" },
  noNetConfig: { help: "take a lease, but leave the interface's addresses as they are" },
  skipBonded: { help: "pass over the members of bonds, as is always done" },
  ...BOOT_OPTIONS,
  append: { ...BOOT_OPTIONS.append, long: ["append", "cmd"] },
} as const;

type Pxeboot = Context<typeof OPTIONS>;

/** The kernel's arguments, narrowed by the flags. */
function planOf({ options, given, operands: [pattern] }: Pxeboot): NetworkPlan {
  const plan = kernelPlan();
  const choosesFamily = given.some(({ key }) => key === "ipv4" || key === "ipv6");
  if (pattern === undefined && !choosesFamily) return plan;
  const device = pattern === undefined ? plan.interfaces[0]?.device : interfacePattern(pattern);
  return { ...plan, interfaces: [{ device, methods: dhcpMethods(options, given) }] };
}

function requestOf(context: Pxeboot): NetbootRequest {
  const { options, stdout, surroundings } = context;
  const usual = pxeClient();
  return {
    surroundings,
    plan: () => planOf(context),
    offers: {
      timeoutMs: options.dhcpTimeout === undefined ? undefined : milliseconds(options.dhcpTimeout, "--dhcp-timeout"),
      bootClient: {
        vendorClass: options.vendorClass ?? usual.vendorClass,
        userClass: options.userClass ?? usual.userClass,
      },
    },
    file: options.file,
    server: options.server,
    keepsAddresses: options.noNetConfig,
    list: options.list ? (menu) => stdout.write(options.json ? listAsJson(menu) : listAsText(menu)) : undefined,
  };
}

export default defineCommand({
  summary: "boot from the network, by a PXELINUX config, an iPXE script or a grub.cfg",
  operands: "[INTERFACE|PATTERN]",
  details: "With a server or a URL, a network that is configured already is used as it is.",
  syntax: "go",
  options: OPTIONS,
  async run(context) {
    const { options, operands, warn, surroundings } = context;
    if (operands.length > 1) throw usageError("takes one interface, or one pattern for their names");
    if (options.json && !options.list) throw usageError("--json goes with --list");
    const settings = bootSettings(options, warn);
    const waitSeconds = secondsSetting("wait", options.wait, settings.kernelArguments, warn);
    const request = requestOf(context);
    const { outcome, wasSentToDisks } = await runCommandPlan(context, settings, async (stage) => {
      // A dry run may be made on any host, whose disks are not ours to mount.
      const ofDisks = { order: bootOrder(settings.kernelArguments), waitSeconds, surroundings };
      const opened = options.list || isDryRun(settings) ? undefined : await openPlanDisks(stage, settings, ofDisks);
      const disks = opened?.discovery;
      const network = new NetworkSource({ ...request, disks }, waitSeconds);
      return { order: [{ kind: "net" }], network, disks, close: opened?.close };
    });
    if (outcome === "local") await warn("the config says to boot from the disks");
    return outcome === "done" || outcome === "local" ? 0 : wasSentToDisks ? DISKS_FAILED_TOO : 1;
  },
});
