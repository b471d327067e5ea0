/** QEMU ends when a watchdog resets the machine, so text that comes after several timeouts shows that it was fed. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { struct } from "../../base/struct.ts";
import { LOAD_LIST } from "../../lib/modules/module-index.ts";
import { scratch } from "../support/files.ts";
import { bootMachine, buildImage, hostBusybox, reportingInitrd, testKernel } from "../support/vm.ts";

const TIMEOUT_MS = 900_000;
const generic = await testKernel("amd64");
const cloud = await testKernel();
const Q35 = ["-M", "q35", "-global", "ICH9-LPC.noreboot=false"];
const PROMPT = "/ # ";
const [WDAT_RESET, WDAT_SET_REBOOT] = [1, 0x11];
const DOG = "/sys/class/watchdog/watchdog0";
const JUMP = 'kexec -l /kernel --initrd /initrd --append "console=ttyS0 no_timer_check" && kexec -e';
const INIT_HOLDS = 'echo "INIT HOLDS $(ls -l /proc/1/fd | grep -c /dev/watchdog)"';

async function boot({ kernel, modules }, drivers, { files = {}, append = "", qemuArgs = [] }) {
  const next = { kernel: readFileSync(cloud.kernel), initrd: await reportingInitrd("sleep 120; echo NOT RESET") };
  const overlay = { "bin/uinit": "#!/bin/sh\n", "opt/busybox": hostBusybox(), ...next, ...files };
  const names = drivers.flatMap((driver) => ["--modules", driver]);
  const initrd = await buildImage(["--kernel-modules", modules, ...names], overlay);
  return bootMachine({ kernel, initrd, append: `quiet ${append}`, qemuArgs });
}

/** Types a line at the shell, and returns what its last command printed. */
async function answer(machine, line) {
  await machine.waitFor(PROMPT);
  machine.send(`${line} | sed 's/.*/<<&>>/'\n`);
  return (await machine.waitFor(/<<([^&\n>]*)>>/))[1];
}

async function expectResetAfterJump(machine) {
  await machine.waitFor(PROMPT);
  machine.send(`${JUMP}\n`);
  await machine.waitFor("Linux version");
  await machine.ended;
  expect(machine.output).not.toMatch(/NOT RESET|Kernel panic/);
}

/** An ACPI table that describes q35's TCO timer, which QEMU shows as running from the start. It counts up to 24 s. */
function wdatTable(armingAction) {
  const header = struct("wdat", {
    ...{ length: "u32", pci: 8, periodMs: "u32", maxCount: "u32", minCount: "u32", flags: "u32", entries: "u32" },
  });
  const entry = struct("wdat_entry", {
    ...{ action: "u8", instruction: "u8", reserved: "u16", space: "u8", bits: "u8", offset: "u8", width: "u8" },
    ...{ address: "u32", high: "u32", value: "u32", mask: "u32" },
  });
  const [READ, WRITE, WRITE_COUNTDOWN] = [0, 0x82, 0x83];
  const [RELOAD, CONTROL, TIMER, HALT] = [0x660, 0x668, 0x672, 0x800];
  const actions = {
    reset: [WDAT_RESET, WRITE, RELOAD, 1, 1],
    setCountdown: [6, WRITE_COUNTDOWN, TIMER, 0, 0x3ff],
    isRunning: [8, READ, CONTROL, 0, HALT],
    start: [9, WRITE, CONTROL, 0, HALT],
    stop: [11, WRITE, CONTROL, HALT, HALT],
  };
  const entries = Object.values(actions).map(([action, instruction, address, value, mask]) =>
    entry.pack({ action, instruction, space: 1, bits: 16, width: 2, address, value, mask }),
  );
  // This clears the chipset's NO_REBOOT bit.
  const arming = { action: armingAction, instruction: WRITE, bits: 32, width: 3, address: 0xfed1f410, mask: 0x20 };
  entries.push(entry.pack(arming));
  const limits = { periodMs: 1200, maxCount: 20, minCount: 2 };
  const noPciDevice = Buffer.from([0xff, 0, 0xff, 0xff, 0xff, 0, 0, 0]);
  const start = header.pack({ length: header.size, pci: noPciDevice, ...limits, flags: 1, entries: entries.length });
  return join(scratch({ wdat: Buffer.concat([start, ...entries]) }), "wdat");
}

test(
  "the argument starts a watchdog, which is fed at the shell and resets a second kernel that does not feed it",
  async () => {
    const options = { append: "mkinitramfs.watchdog=8", qemuArgs: ["-device", "i6300esb"] };
    const machine = await boot(generic, ["i6300esb"], options);
    expect(await answer(machine, `sleep 20; echo $(cat ${DOG}/state ${DOG}/timeout)`)).toBe("active 8");
    expect(machine.output).not.toMatch(/did not stop|init: .*watchdog/);
    await expectResetAfterJump(machine);
  },
  TIMEOUT_MS,
);

test(
  "every watchdog is started, and halt stops them all",
  async () => {
    const options = { append: "mkinitramfs.watchdog=6", qemuArgs: [...Q35, "-device", "i6300esb"] };
    const machine = await boot(generic, ["i6300esb", "lpc_ich", "iTCO_wdt"], options);
    expect(await answer(machine, "sleep 15; echo $(cat /sys/class/watchdog/*/timeout)")).toBe("6 6");
    await machine.waitFor(PROMPT);
    machine.send("halt\n");
    await machine.waitFor("System halted");
    // Only time can show that nothing happens.
    await expect(machine.waitFor("anything more", 20_000)).rejects.toMatchObject({ code: "ETIMEDOUT" });
  },
  TIMEOUT_MS,
);

test(
  "a watchdog that an earlier init started is fed during a uinit and at the shell, and any uinit can take it",
  async () => {
    const module = (name) => `/lib/modules/${generic.version}/kernel/drivers/watchdog/${name}.ko`;
    const earlier = `#!/opt/busybox sh
      b=/opt/busybox; $b mount -t devtmpfs dev /dev
      $b insmod ${module("watchdog")}; $b insmod ${module("i6300esb")} heartbeat=12
      echo > /dev/watchdog; $b umount /dev; exec /init\n`;
    const uinit = `#!/bin/sh
      sleep 20; /opt/busybox watchdog -F -T 9 -t 1 /dev/watchdog & sleep 12
      echo "TAKEN $(cat ${DOG}/timeout)"; kill -9 $!; wait\n`;
    const options = { files: { earlier, "bin/uinit": uinit }, append: "rdinit=/earlier" };
    const machine = await boot(generic, ["i6300esb"], { ...options, qemuArgs: ["-device", "i6300esb"] });
    await machine.waitFor("TAKEN 9");
    expect(await answer(machine, `sleep 20; ${INIT_HOLDS}`)).toBe("INIT HOLDS 1");
  },
  TIMEOUT_MS,
);

test(
  "a timer that runs since boot keeps its timeout, and is fed if the kernel does not do so",
  async () => {
    const append = "watchdog.handle_boot_enabled=0 iTCO_wdt.heartbeat=6";
    const machine = await boot(generic, ["i6300esb", "lpc_ich", "iTCO_wdt"], {
      append,
      qemuArgs: [...Q35, "-device", "i6300esb"],
    });
    const states = "$(for d in /sys/class/watchdog/*; do echo $(cat $d/state $d/identity $d/timeout); done | sort)";
    expect(await answer(machine, `sleep 15; echo ${states}`)).toBe("active iTCO_wdt 6 inactive i6300ESB timer 30");
  },
  TIMEOUT_MS,
);

test(
  "the firmware's watchdog is left to the kernel, and runs on after the jump with a longer timeout",
  async () => {
    const qemuArgs = [...Q35, "-acpitable", `sig=WDAT,data=${wdatTable(WDAT_RESET)}`];
    const machine = await boot(cloud, ["wdat_wdt"], { append: "wdat_wdt.timeout=4", qemuArgs });
    expect(await answer(machine, `sleep 10; echo $(cat ${DOG}/identity ${DOG}/state)`)).toBe("wdat_wdt inactive");
    await expectResetAfterJump(machine);
    expect(machine.output).toContain("SECOND KERNEL");
  },
  TIMEOUT_MS,
);

test(
  "a timer that only its driver has armed is stopped at the jump",
  async () => {
    const qemuArgs = [...Q35, "-acpitable", `sig=WDAT,data=${wdatTable(WDAT_SET_REBOOT)}`];
    const files = { initrd: await reportingInitrd("sleep 30; echo NOT RESET") };
    const machine = await boot(cloud, ["wdat_wdt"], { files, append: "wdat_wdt.timeout=4", qemuArgs });
    expect(await answer(machine, "cat /sys/module/wdat_wdt/refcnt")).toBe("1");
    await machine.waitFor(PROMPT);
    machine.send(`${JUMP}\n`);
    await machine.waitFor("NOT RESET");
  },
  TIMEOUT_MS,
);

test(
  "softdog stands in for hardware, and /inito and the watchdog command can take it",
  async () => {
    const inito = `#!/opt/busybox sh
      /opt/busybox sleep 12; exec 3> /dev/watchdog && echo INITO OPENED\n`;
    const machine = await boot(cloud, ["softdog"], { files: { inito }, append: "mkinitramfs.watchdog=6" });
    await machine.waitFor("using softdog, which ends at the jump");
    await machine.waitFor("INITO OPENED");
    const command = `watchdog -T 7 -t 1 /dev/watchdog; sleep 15; echo $(cat ${DOG}/timeout) $(${INIT_HOLDS})`;
    expect(await answer(machine, command)).toBe("7 INIT HOLDS 0");
    await machine.waitFor(PROMPT);
    machine.send("kill -9 $(pidof watchdog)\n");
    await machine.waitFor("softdog: Initiating system reboot");
  },
  TIMEOUT_MS,
);

test(
  "softdog that started by itself is fed, also while init's main thread is blocked",
  async () => {
    // Init reads the request to switch the root with a blocking call, and here that is a pipe with no writer.
    const block = "mkfifo /run/switch-root.json; kill -USR2 1; sleep 20; echo $(cat /proc/1/wchan)";
    const files = { [`lib/modules/${cloud.version}/${LOAD_LIST}`]: "softdog\n" };
    const append = "softdog.soft_active_on_boot=1 softdog.soft_margin=6";
    const machine = await boot(cloud, ["softdog"], { files, append });
    expect(await answer(machine, `sleep 8; ${block}`)).toMatch(/wait_for_partner|fifo_open/);
  },
  TIMEOUT_MS,
);

test(
  "with no other watchdog, the argument starts the BMC's, which runs on after the jump",
  async () => {
    const qemuArgs = ["-device", "ipmi-bmc-sim,id=bmc", "-device", "isa-ipmi-kcs,bmc=bmc"];
    const drivers = ["ipmi_si", "ipmi_devintf", "ipmi_watchdog", "softdog"];
    // The driver raises the timeout to 2 minutes at the jump.
    const files = { initrd: await reportingInitrd("sleep 200; echo NOT RESET") };
    const machine = await boot(generic, drivers, { files, append: "mkinitramfs.watchdog=8", qemuArgs });
    expect(await answer(machine, "sleep 20; cat /sys/module/ipmi_watchdog/parameters/timeout")).toBe("8");
    await expectResetAfterJump(machine);
  },
  TIMEOUT_MS,
);
