/**
 * The kernel arguments that the manual shows. Each one must change what its reader does, in a dry run that is given a
 * command line of our making. test/vm shows that the same readers get a real kernel's.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import boot from "../../cmds/boot/boot.ts";
import epoxyClient from "../../cmds/boot/epoxy_client.ts";
import pxeboot from "../../cmds/boot/pxeboot.ts";
import { openDebugConsole } from "../../lib/boot/debug-console.ts";
import { Discovery } from "../../lib/boot/discovery.ts";
import { Messages } from "../../lib/boot/messages.ts";
import { offerMenu } from "../../lib/boot/session.ts";
import { findProgram, launch } from "../../lib/command/launch.ts";
import { defaultBoot } from "../../lib/init/default-boot.ts";
import { startOriginalInit } from "../../lib/init/inito.ts";
import { uinitArguments } from "../../lib/init/uinit-arguments.ts";
import { watchdogSetting } from "../../lib/init/watchdog.ts";
import { replaceProcess } from "../../lib/linux/spawn.ts";
import { directorySource } from "../../lib/loaders/directory-source.ts";
import { plainScan } from "../../lib/loaders/entry.ts";
import { readModuleSettings } from "../../lib/modules/settings.ts";
import { kernelPlan } from "../../lib/net/kernel-plan.ts";
import { bootFromNetwork } from "../../lib/netboot/netboot.ts";
import { scratch } from "../support/files.ts";
import { runInProcess } from "../support/in-process.ts";
import { notShown } from "./manual.ts";

const kernel = vi.hoisted(() => ({ cmdline: "" }));

vi.mock("node:fs", async (original) => {
  const fs = await original();
  const read = (path, ...rest) =>
    path === "/proc/cmdline" ? Buffer.from(kernel.cmdline) : fs.readFileSync(path, ...rest);
  return { ...fs, readFileSync: read };
});
// These are replaced whole, so that nothing here can start a program or use the network.
vi.mock("../../lib/netboot/netboot.ts");
vi.mock("../../lib/command/launch.ts");
vi.mock("../../lib/linux/spawn.ts");
vi.mock("../../lib/linux/pid-namespace.ts");
vi.mock("../../lib/boot/session.ts", { spy: true });

const MAC = "52:54:00:12:34:56";

/** Each row is an example of an argument, its page, a function that shows its effect, and the text that then appears. */
const PINS = [
  ["mkinitramfs.entry=2", "booting.md", chosenEntry, "/second"],
  ["mkinitramfs.timeout=7", "booting.md", menuSettings, '"timeout":7'],
  ["mkinitramfs.wait=never", "booting.md", chosenEntry, "mkinitramfs.wait takes seconds or off"],
  ["mkinitramfs.allow_writes=1", "booting.md", menuSettings, '"writes":"all"'],
  ["mkinitramfs.allow_writes=0", "booting.md", menuSettings, '"writes":"none"'],
  ["mkinitramfs.measure=9", "booting.md", menuSettings, '"measure":"9"'],
  ["mkinitramfs.debug", "booting.md", menuSettings, '"verbose":true'],
  ["mkinitramfs.watchdog=90", "watchdog.md", () => [watchdogSetting(kernel.cmdline, () => {})], "[90]"],
  ["boot_index=1", "booting.md", chosenEntry, "/second"],
  ["boot_target=Second", "booting.md", chosenEntry, "/second"],
  ["rootdir=/nested", "booting.md", chosenEntry, "/third"],
  ["root=sdb1", "booting.md", firstDisk, "sdb1"],
  ["kexec_config=sdb1", "booting.md", firstDisk, "sdb1"],
  ["kexec_root=sdb1", "booting.md", firstDisk, "sdb1"],
  ["debug_tty=$DIR/tty", "booting.md", debugTerminal, "hello"],
  ["kexec_debug=$DIR/tty", "booting.md", debugTerminal, "hello"],
  ["mkinitramfs.order=net,disk", "network.md", initOrder, "pxeboot,boot"],
  ["mkinitramfs.bootfile=tftp://192.0.2.1/next", "network.md", networkBootFile, "/next"],
  ["ip=eth3:dhcp", "network.md", kernelPlan, '"device":"eth3"'],
  [`BOOTIF=01-${MAC.replaceAll(":", "-")}`, "network.md", kernelPlan, `"device":"${MAC}"`],
  ["nameserver=192.0.2.53", "network.md", kernelPlan, '"dns":["192.0.2.53"]'],
  ["rd.route=192.0.2.0/24:192.0.2.1", "network.md", kernelPlan, '"gateway":"192.0.2.1"'],
  [`ifname=lan:${MAC}`, "network.md", kernelPlan, '"name":"lan"'],
  ["vlan=eth0.5:eth0", "network.md", kernelPlan, '"id":5'],
  ["bond=bond0:eth2,eth3", "network.md", kernelPlan, '"members":["eth2","eth3"]'],
  ['uroot.uinitargs="a b"', "builder.md", uinitArguments, '["a","b"]'],
  ["uroot.initflags=systemd", "builder.md", initReplacement, "/inito"],
  ["modprobe.blacklist=one,two", "kernel-modules.md", moduleSettings, '"one","two"'],
  ["MODULE.NAME=VALUE", "kernel-modules.md", moduleSettings, "NAME="],
  ["epoxy.stage2=file://$DIR/epoxy.json", "epoxy.md", epoxyRun, "epoxy.json"],
  ["epoxy.report=file://$DIR/done", "epoxy.md", epoxyReport, "/done"],
];

const FILES = {
  "kexec-loader.conf": "title First\nroot sda1\nkernel /first\n\ntitle Second\nroot sda1\nkernel /second\n",
  "nested/kexec-loader.conf": "title Third\nroot sda1\nkernel /third\n",
  "epoxy.json": '{ "v1": { "commands": ["true"] } }',
  tty: "",
};

let directory = "";

function chosenEntry() {
  return runInProcess(boot, ["--no-load", directory]);
}

async function menuSettings() {
  await chosenEntry();
  return offerMenu.mock.lastCall[1].settings;
}

/** The disk that is scanned first, of two that have the same config. */
async function firstDisk() {
  const files = directorySource(scratch({ "extlinux.conf": "LABEL a\nKERNEL /k\n" }));
  const disks = ["sda", "sdb"].map(async (disk) => [{ ...files, name: disk, volume: { disk, device: `${disk}1` } }]);
  const messages = new Messages(() => {});
  const settings = { ...plainScan(messages.report), kernelArguments: kernel.cmdline, messages, waitSeconds: 0 };
  const { entries } = await new Discovery({ isLive: true, list: () => disks }, settings).everything();
  return entries[0].kernel.source.volume.device;
}

function debugTerminal() {
  const terminal = openDebugConsole(kernel.cmdline, () => {});
  terminal?.say("hello");
  terminal?.close();
  return readFileSync(join(directory, "tty"), "utf8");
}

async function initOrder() {
  findProgram.mockReturnValue("found");
  launch.mockReset().mockResolvedValue(1);
  await defaultBoot({});
  return launch.mock.calls.map(([[name]]) => name).join();
}

function initReplacement() {
  replaceProcess.mockReset();
  startOriginalInit(["/inito"], {});
  return replaceProcess.mock.calls;
}

async function networkBootFile() {
  await runInProcess(pxeboot, ["--list"]);
  return { file: bootFromNetwork.mock.lastCall[0].file };
}

function moduleSettings() {
  const { blacklist, options } = readModuleSettings(() => {});
  return [...blacklist, ...options];
}

function epoxyRun(more = "") {
  const cwd = scratch({ cmdline: `${kernel.cmdline} ${more}` });
  return runInProcess(epoxyClient, ["-dryrun", "-cmdline", "cmdline"], { cwd });
}

function epoxyReport() {
  return epoxyRun(`epoxy.stage2=file://${directory}/epoxy.json`);
}

describe.each(PINS)("%s", (example, shownIn, observe, effect) => {
  test(`${shownIn} shows it`, () => {
    expect(notShown(shownIn, [example.split("=")[0]])).toEqual([]);
  });

  test("it has its effect", async () => {
    directory = scratch(FILES);
    const seenWith = async (cmdline) => {
      kernel.cmdline = cmdline.replace("$DIR", directory);
      return JSON.stringify(await observe());
    };
    expect(await seenWith("")).not.toContain(effect);
    expect(await seenWith(example)).toContain(effect);
  });
});
