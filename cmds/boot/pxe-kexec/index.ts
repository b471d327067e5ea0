import { type Context, defineCommand } from "mkinitramfs/command";
import { Failure } from "../../../base/failure.ts";
import { maskUrls } from "../../../base/mask-urls.ts";
import { printable } from "../../../base/printable.ts";
import { requestFor } from "../../../lib/boot/entry-request.ts";
import { start } from "../../../lib/boot/start.ts";
import { helpText } from "../../../lib/command/help.ts";
import { usageError } from "../../../lib/command/options.ts";
import { resolveName } from "../../../lib/command/run.ts";
import { type BootEntry, isKernelEntry, plainScan } from "../../../lib/loaders/entry.ts";
import { readSyslinux, type SyslinuxMenu } from "../../../lib/loaders/syslinux/loader.ts";
import { parseAddress, splitPort } from "../../../lib/net/address.ts";
import { bringUpNetwork, needsNetwork } from "../../../lib/net/bring-up.ts";
import { recordedServer } from "../../../lib/net/dhcp/lease-file.ts";
import { hasScheme, parseUrl } from "../../../lib/net/fetch/url.ts";
import { kernelPlan } from "../../../lib/net/kernel-plan.ts";
import { findLink, IFF, listLinks } from "../../../lib/net/links.ts";
import { isOurImage } from "../../../lib/net/machine-identity.ts";
import { type Client, clientOn, configNames, sysappend } from "../../../lib/netboot/client.ts";
import { firstConfig, pxelinuxFiles } from "../../../lib/netboot/finder.ts";
import { serverFile, tftpUrl } from "../../../lib/netboot/server-source.ts";
import { askInit, isInitOurs } from "../../../lib/system/host-init.ts";
import { askForEntry, confirm, describeChoice } from "./dialogue.ts";
import { thisDistribution } from "./distribution.ts";
import { Downloads } from "./downloads.ts";

const SILENCE_MS = 10_000;

const OPTIONS = {
  label: { short: "l", value: "LABEL", help: "take this label without asking; implies -q" },
  interface: {
    short: "i",
    value: "NAME",
    help: "look for the config of this interface (default: the first that is up)",
  },
  noconfirm: { short: "n", help: "do not ask before booting" },
  quiet: { short: "q", help: "hide the SAY text and the names that are tried" },
  loadOnly: { short: "L", help: "load the kernel, and stop" },
  force: { short: "f", help: "start the kernel at once, without shutting down" },
  dryRun: { short: "Y", help: "download, but only print the commands" },
  ftp: { short: "F", help: "use FTP in place of TFTP" },
  nodelete: { short: "d", help: "keep the downloads" },
  ignoreWhitelist: { short: "w", help: "skip the check of the distribution" },
  printDistribution: { short: "p", help: "print what distribution this is" },
  debug: { short: "D", help: "say what is read and where it is loaded" },
  version: { short: "v", help: "print what this program is" },
  h: { help: "show this help" },
} as const;

type PxeKexec = Context<typeof OPTIONS>;

/** In the image nobody else has set the network up. */
async function findClient({
  options,
  operands: [given],
  signal,
  warn,
}: PxeKexec): Promise<[Client | undefined, string]> {
  const device = options.interface;
  const reach = given && (hasScheme(given) ? parseUrl(given).hostname : splitPort(given)[0]);
  let client: Client | undefined;
  let server = given;
  if (isOurImage() && needsNetwork(reach)) {
    const plan = kernelPlan();
    const interfaces = plan.interfaces.map((one) => ({ ...one, device: device ?? one.device }));
    const [offer] = await bringUpNetwork({ ...plan, interfaces }, { signal, report: warn, reach });
    client = offer;
    server ??= offer.plan.server ?? offer.lease?.boot.servers.find(parseAddress);
  } else {
    const raised = listLinks().filter(({ flags }) => flags & IFF.UP && !(flags & IFF.LOOPBACK));
    const clients = (device === undefined ? raised : [findLink(device)]).map((link) => clientOn(link));
    client = clients.find(({ settings }) => settings) ?? clients[0];
    server ??= client && recordedServer(client.link);
  }
  if (server === undefined) {
    throw new Failure(
      "NOT_FOUND",
      `no DHCP lease of ${client?.link.name ?? "any interface"} names a server; give it as an operand`,
    );
  }
  return [client, server];
}

async function readMenu(context: PxeKexec, isQuiet: boolean): Promise<SyslinuxMenu> {
  const { options, stdout, signal, env, warn, surroundings } = context;
  const [client, server] = await findClient(context);
  const url = hasScheme(server)
    ? parseUrl(server)
    : parseUrl(tftpUrl(server, "").href.replace(/^t/, options.ftp ? "" : "t"));
  const { commands } = surroundings;
  const root = serverFile(url, { signal, env, report: warn, commands, timeoutMs: SILENCE_MS, down: new Set() });
  const scan = plainScan(warn, { signal, ...(options.debug && { explain: warn }) });
  const added = (mask: number): string => sysappend(mask, client, url.hostname);
  const menu = await firstConfig(pxelinuxFiles(root, configNames(client, undefined)), scan, async (file) => {
    if (!isQuiet) await stdout.write(`Trying ${file.path.slice(1)}\n`);
    return readSyslinux(file, scan, { directory: root.path, sysappend: added });
  });
  if (!menu) throw new Failure("NOT_FOUND", `${root.source.name} has no config for this machine in pxelinux.cfg`);
  return menu;
}

function loadCommand({ kernel, initrds, modules, cmdline }: BootEntry, downloads: Downloads): string {
  const files = [
    ...initrds.map((file) => `--initrd=${downloads.pathOf(file)}`),
    ...modules.map(({ file, cmdline }) => `--module=${downloads.pathOf(file)} ${cmdline}`.trim()),
  ];
  return printable(maskUrls(["kexec -l", downloads.pathOf(kernel), ...files, `--append=${cmdline}`].join(" ")));
}

async function boot(context: PxeKexec, chosen: BootEntry): Promise<number> {
  const { options, stderr, signal, env, warn, surroundings } = context;
  const downloads = new Downloads(resolveName(surroundings, env.TMPDIR || "/tmp"), warn);
  let isWhole = false;
  const tidy = (): void => {
    if (!options.nodelete || !isWhole) downloads.remove();
  };
  const beforeJump = (): boolean => {
    tidy();
    return !options.loadOnly && (options.force || isInitOurs());
  };
  try {
    const entry = await downloads.fetch(chosen);
    isWhole = true;
    if (options.dryRun) await stderr.write(`(dry run) ${loadCommand(entry, downloads)}\n`);
    else {
      const { request, load } = await requestFor(entry, { signal, report: warn });
      await start(request, { load: { ...load, debug: options.debug ? warn : undefined }, beforeJump });
    }
  } finally {
    tidy();
  }
  if (options.loadOnly) return 0;
  if (options.dryRun) return stderr.write(`(dry run) ${options.force ? "kexec -e" : "reboot"}\n`).then(() => 0);
  const remedy = "the kernel is loaded, and -f starts it at once";
  return Math.min(1, await askInit("reboot", surroundings, { remedy }));
}

const command = defineCommand({
  summary: "choose a label from the PXELINUX config on a server, and kexec it",
  operands: "[SERVER[:PORT]]",
  details: "Without SERVER, that of the interface's DHCP lease is asked.",
  options: OPTIONS,
  async run(context): Promise<number> {
    const { options, operands, stdout } = context;
    const { fields, isKnown } = thisDistribution();
    if (options.h || options.version || options.printDistribution) {
      const version = "pxe-kexec from mkinitramfs, with the options of pxe-kexec 0.2.5\n";
      const table = Object.entries(fields).map(([name, value]) => `${name.padEnd(12)}: ${printable(value)}\n`);
      await stdout.write(options.h ? helpText(context.name, command) : options.version ? version : table.join(""));
      return 0;
    }
    if (operands.length > 1) throw usageError("takes one server; a label goes after -l");
    if (!options.dryRun && process.geteuid?.() !== 0) throw new Failure("EPERM", "only root can load a kernel");
    if (!isKnown && !options.ignoreWhitelist) {
      const name = fields.Description || "this distribution";
      throw new Failure("NOT_FOUND", `${name} is not known to start a loaded kernel on reboot; -w goes on`);
    }
    const isQuiet = options.quiet || options.label !== undefined;
    const menu = await readMenu(context, isQuiet);
    if (!isQuiet) await stdout.write(menu.say.map((line) => `${printable(line)}\n`).join(""));
    const entries = menu.entries.filter(isKernelEntry);
    if (entries.length === 0) throw new Failure("NOT_FOUND", "the config has no label that boots a kernel");
    const entry = await askForEntry(entries, options.label, context);
    if (entry && options.noconfirm) await stdout.write(describeChoice(entry));
    const confirmed = entry && !options.noconfirm ? await confirm(entry, context) : entry;
    return confirmed ? boot(context, confirmed) : 0;
  },
});

export default command;
