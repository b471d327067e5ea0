import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { expectDump, extracted, finalAction } from "../support/kdump.ts";
import { hostDisk, PRELUDE, rawDiskHolding, sessionInitrd, stepsOf } from "../support/kdump-host.ts";
import { bootMachine } from "../support/vm.ts";

const SESSION = `${PRELUDE}
  ip addr add 10.0.2.77/24 dev eth0; ip link set eth0 up
  k absent load /etc/absent.conf
  k first load --image /capture.cpio
  k raw load /etc/raw.conf --image /capture.cpio
  k unload unload
  k off status
  truncate -s 60M /large.zst
  k small load /etc/nfs.conf --image /large.zst --dry-run
  k again load --image /capture.cpio --append quiet
  k on status
  echo "== crash"; sync; echo c > /proc/sysrq-trigger`;

test("kdump load arms a running host, whose dump goes to the file system that holds the path", async () => {
  const disk = await hostDisk({
    session: SESSION,
    "etc/kdump.conf": "auto_reset_crashkernel yes\npath /var/crash\nfinal_action poweroff\n",
    "etc/absent.conf": "xfs LABEL=absent\n",
    "etc/raw.conf": "raw /dev/vda\npath /restored\nforce_no_rebuild 1\n",
    "etc/nfs.conf": "nfs 10.0.2.100:/export\nforce_no_rebuild 1\n",
  });
  const raw = rawDiskHolding("an earlier dump");
  const machine = await bootMachine({
    initrd: await sessionInitrd(),
    disks: [disk, { path: raw, bus: "virtio" }],
    append: "quiet no_timer_check nokaslr crashkernel=320M",
    qemuArgs: ["-nic", "user,restrict=on,model=virtio-net-pci,mac=52:54:00:00:00:09"],
  });
  await machine.waitFor("== crash", 800_000);
  expect(stepsOf(machine)).toEqual({
    absent: expect.stringMatching(/absent.conf:1: this machine has no device LABEL=absent\nstatus 1/),
    first: expect.stringMatching(
      /^built \/capture.cpio\nloaded .* with: console=ttyS0 no_timer_check nokaslr irqpoll .* rootfstype=ramfs\n.* on UUID=.*\nstatus 0/,
    ),
    raw: expect.stringMatching(/^kept .*\nmoved the dump on \/dev\/vda .*\n.*\ndumps go to SERIAL=disk1:0\nstatus 0/),
    unload: "unloaded the capture kernel\nstatus 0",
    off: expect.stringMatching(/not operational.*status 3/s),
    small: expect.stringMatching(
      /320 MiB is reserved, .* crashkernel=\d+M.* ip=10.0.2.77:::24::52-54-00-00-00-09:none:1500 /s,
    ),
    again: expect.stringMatching(/^kept .*status 0/s),
    on: "kdump is operational: a capture kernel is loaded\n320 MiB is reserved\nstatus 0",
  });
  expect(await finalAction(machine)).toBe("poweroff");
  expectDump(extracted(disk, "/var/crash"), "127.0.0.1");
  const restored = extracted(disk, "/restored");
  expect(readFileSync(join(restored, readdirSync(restored)[0], "vmcore"), "utf8")).toBe("an earlier dump");
  expect(readFileSync(raw).subarray(0, 512)).toEqual(Buffer.alloc(512));
});
