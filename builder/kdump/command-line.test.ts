import { expect, test } from "vitest";
import { scratch } from "../../test/support/files.ts";
import { testKernel } from "../../test/support/vm.ts";
import { openIndex } from "../modules/open-index.ts";
import { captureCommandLine } from "./command-line.ts";
import { watchdogArguments, watchdogDrivers } from "./hardware.ts";

test("derives the capture kernel's arguments", () => {
  const running = 'BOOT_IMAGE=/v root=/dev/a crashkernel=1G quiet a="b c" rd.driver.blacklist=x ip=dhcp -- single';
  expect(captureCommandLine(running, {}, "x64", [])).toMatch(
    /^a="b c" modprobe.blacklist=x ip=dhcp irqpoll nr_cpus=1 reset_devices .* rootfstype=ramfs$/,
  );
  const sysconfig = { KDUMP_COMMANDLINE: "", KDUMP_COMMANDLINE_REMOVE: "a", KDUMP_COMMANDLINE_APPEND: "x\n y" };
  expect(captureCommandLine(running, sysconfig, "x64", ["ip=eth0:dhcp"])).toBe(
    "quiet modprobe.blacklist=x x y ip=eth0:dhcp rootfstype=ramfs",
  );
});

test("arm64 has its own arguments, and no irqpoll on AWS", () => {
  expect(captureCommandLine("", {}, "arm64", [])).toBe(
    "irqpoll nr_cpus=1 reset_devices cgroup_disable=memory panic=10 novmcoredd cma=0 hugetlb_cma=0 " +
      "kfence.sample_interval=0 swiotlb=noforce rootfstype=ramfs",
  );
  const onAws = (arch) =>
    captureCommandLine("irqpoll", { KDUMP_COMMANDLINE_APPEND: "irqpoll a" }, arch, [], { isOnAws: true });
  expect([onAws("arm64"), onAws("x64")]).toEqual(["a rootfstype=ramfs", "irqpoll irqpoll a rootfstype=ramfs"]);
});

test("each watchdog's pretimeout is turned off", async () => {
  const watchdogs = scratch({
    "watchdog0/device/driver/module": { link: "../../module/hpwdt" },
    "watchdog1/device/modalias": "platform:wdat_wdt\n",
    "watchdog2/": "",
  });
  expect(watchdogArguments(watchdogDrivers(await openIndex((await testKernel()).modules), watchdogs))).toEqual([
    "hpwdt.pretimeout=0",
    "hpwdt.kdumptimeout=0",
    "wdat_wdt.pretimeout=0",
  ]);
});
