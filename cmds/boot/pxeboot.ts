import { type Context, defineCommand } from "mkinitramfs/command";
import { Failure } from "../../base/failure.ts";
import { Gate } from "../../lib/boot/consoles/gate.ts";
import { listAsJson, listAsText } from "../../lib/boot/listing.ts";
import { BOOT_OPTIONS, bootSettings, secondsSetting } from "../../lib/boot/options.ts";
import { launch } from "../../lib/command/launch.ts";
import { longNames, usageError } from "../../lib/command/options.ts";
import { kernelArgument } from "../../lib/linux/kernel-arguments.ts";
import { dhcpMethods, FAMILY_OPTIONS, interfacePattern, milliseconds } from "../../lib/net/arguments.ts";
import { kernelPlan } from "../../lib/net/kernel-plan.ts";
import { pxeClient } from "../../lib/net/machine-identity.ts";
import { LEASE_WAIT_MS } from "../../lib/net/offers.ts";
import type { NetworkPlan } from "../../lib/net/plan.ts";
import { LINK_WAIT_MS } from "../../lib/net/virtual-links.ts";
import { bootFromNetwork } from "../../lib/netboot/netboot.ts";
import { DISKS_FAILED_TOO } from "../../lib/netboot/status.ts";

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

/** What `LOCALBOOT` and iPXE's `exit` ask for. The flags that name no entry hold for the disks too. */
async function bootFromDisks({ options, given, warn, surroundings }: Pxeboot): Promise<number> {
  if (options.list || options.noLoad || options.noExec) {
    await warn("the config says to boot from the disks");
    return 0;
  }
  await warn("going on to the disks, as the config says");
  const flags = given.flatMap(({ key, value }) => {
    if (!Object.hasOwn(BOOT_OPTIONS, key) || key === "entry" || !options[key]) return [];
    return `--${longNames(key, OPTIONS[key])[0]}${value === undefined ? "" : `=${value}`}`;
  });
  return (await launch(["boot", ...flags], surroundings)) === 0 ? 0 : DISKS_FAILED_TOO;
}

export default defineCommand({
  summary: "boot from the network, by a PXELINUX config, an iPXE script or a grub.cfg",
  operands: "[INTERFACE|PATTERN]",
  details: "With a server or a URL, a network that is configured already is used as it is.",
  syntax: "go",
  options: OPTIONS,
  async run(context) {
    const { options, operands, stdout, signal, warn } = context;
    if (operands.length > 1) throw usageError("takes one interface, or one pattern for their names");
    if (options.json && !options.list) throw usageError("--json goes with --list");
    const settings = bootSettings(options, warn);
    const { kernelArguments } = settings;
    const waitSeconds = secondsSetting("wait", options.wait, kernelArguments, warn);
    const usual = pxeClient();
    const outcome = await bootFromNetwork({
      context,
      settings,
      gate: new Gate(context),
      plan: () => planOf(context),
      offers: {
        signal,
        report: warn,
        trace: settings.verbose ? warn : undefined,
        timeoutMs: options.dhcpTimeout === undefined ? undefined : milliseconds(options.dhcpTimeout, "--dhcp-timeout"),
        linkWaitMs: waitSeconds === undefined ? undefined : waitSeconds * 1000,
        bootClient: {
          vendorClass: options.vendorClass ?? usual.vendorClass,
          userClass: options.userClass ?? usual.userClass,
        },
      },
      file: options.file ?? (kernelArgument("mkinitramfs.bootfile", kernelArguments) || undefined),
      server: options.server,
      appliesLeases: !options.noNetConfig,
      list: options.list ? (menu) => stdout.write(options.json ? listAsJson(menu) : listAsText(menu)) : undefined,
    });
    if (outcome === "failed" || outcome === "refused") throw new Failure("NOT_FOUND", "nothing on the network boots");
    return outcome === "local" ? bootFromDisks(context) : 0;
  },
});
