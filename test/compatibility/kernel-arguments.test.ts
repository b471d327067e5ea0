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
import { runCommandPlan } from "../../lib/boot/command-plan.ts";
import { openDebugConsole } from "../../lib/boot/consoles/debug-console.ts";
import { bootOrder } from "../../lib/boot/plan/order.ts";
import { failureAction } from "../../lib/init/after-failure.ts";
import { startOriginalInit } from "../../lib/init/modes/inito.ts";
import { uinitArguments } from "../../lib/init/uinit-arguments.ts";
import { watchdogSetting } from "../../lib/init/watchdog.ts";
import { loadImageKeymap } from "../../lib/keymaps/load.ts";
import { splitKernelArguments } from "../../lib/linux/kernel-arguments.ts";
import { replaceProcess } from "../../lib/linux/spawn.ts";
import { readModuleSettings } from "../../lib/modules/settings.ts";
import { kernelPlan } from "../../lib/net/kernel-plan.ts";
import { findConfig } from "../../lib/netboot/find-config.ts";
import { keyFilesFor } from "../../lib/storage/stack/key-files.ts";
import { discover, FakeDisks, grubVolume } from "../support/fake-disks.ts";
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
vi.mock("../../lib/netboot/find-config.ts");
vi.mock("../../lib/net/offers.ts", () => ({ LEASE_WAIT_MS: 0, findOffers: () => [] }));
vi.mock("../../lib/linux/spawn.ts");
vi.mock("../../lib/linux/keyboard.ts");
vi.mock("../../lib/linux/pid-namespace.ts");
vi.mock("../../lib/boot/command-plan.ts", { spy: true });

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
  ["mkinitramfs.keymap=xx", "keymaps.md", keymapMessages, "no such keymap"],
  ["rd.luks.key=/root.key:LABEL=keys", "stacked-disks.md", keyFiles, '"/root.key"'],
  ["boot_index=1", "booting.md", chosenEntry, "/second"],
  ["boot_target=Second", "booting.md", chosenEntry, "/second"],
  ["rootdir=/nested", "booting.md", chosenEntry, "/third"],
  ["root=sdb1", "booting.md", firstDisk, "sdb1"],
  ["kexec_config=sdb1", "booting.md", firstDisk, "sdb1"],
  ["kexec_root=sdb1", "booting.md", firstDisk, "sdb1"],
  ["debug_tty=$DIR/tty", "booting.md", debugTerminal, "hello"],
  ["kexec_debug=$DIR/tty", "booting.md", debugTerminal, "hello"],
  ["mkinitramfs.order=net,disk", "unattended.md", initOrder, "<net,fixed,removable>"],
  ["mkinitramfs.order=removable,disk", "unattended.md", initOrder, "<removable,fixed>"],
  ["mkinitramfs.order=LABEL=rescue,SERIAL=abc", "unattended.md", initOrder, "<LABEL:rescue,SERIAL:abc>"],
  ["mkinitramfs.order=none", "unattended.md", initOrder, "<>"],
  ...["retry", "shell", "reboot", "poweroff", "boot"].map((action) => [
    `mkinitramfs.on_failure=${action}`,
    "unattended.md",
    actionOnFailure,
    action,
  ]),
  ["mkinitramfs.bootfile=file:///next", "network.md", networkBootFile, "/next"],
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
  return runCommandPlan.mock.lastCall[1];
}

/** The disk that is scanned first, of two that have the same config. */
async function firstDisk() {
  const disks = new FakeDisks().add("sda", [grubVolume(["a"])]).add("sdb", [grubVolume(["a"])]);
  const { entries } = await discover(disks, { kernelArguments: kernel.cmdline, waitSeconds: 0 }).everything();
  return entries[0].kernel.source.volume.device;
}

function debugTerminal() {
  const terminal = openDebugConsole(kernel.cmdline, () => {});
  terminal?.say("hello");
  terminal?.close();
  return readFileSync(join(directory, "tty"), "utf8");
}

function keymapMessages() {
  const messages = [];
  loadImageKeymap(kernel.cmdline, (message) => messages.push(message));
  return messages;
}

function keyFiles() {
  return keyFilesFor(splitKernelArguments(kernel.cmdline), { device: "sda" }, () => {});
}

function initOrder() {
  const names = bootOrder(kernel.cmdline).map(({ kind, spec }) => (spec ? `${spec.tag}:${spec.value}` : kind));
  return `<${names}>`;
}

function actionOnFailure() {
  return { action: failureAction() };
}

function initReplacement() {
  replaceProcess.mockReset();
  startOriginalInit(["/inito"], {});
  return replaceProcess.mock.calls;
}

async function networkBootFile() {
  findConfig.mockReset();
  await runInProcess(pxeboot, ["--list"]);
  return { file: findConfig.mock.lastCall?.[0].file };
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
