import { expect, test } from "vitest";
import { bootMachine, buildImage, testKernel } from "../support/vm.ts";

test("mkinitramfs.watchdog starts a watchdog, and init feeds it for longer than its timeout", async () => {
  const uinit = "#!/bin/sh\nsleep 10; cd /sys/class/watchdog/watchdog0; echo RESULT $(cat state timeout)\n";
  const initrd = await buildImage(["--kernel-modules", (await testKernel()).modules], { "bin/uinit": uinit });
  const machine = await bootMachine({ initrd, append: "quiet mkinitramfs.watchdog=6" });
  expect((await machine.waitFor(/RESULT (.*)\n/))[1]).toBe("active 6");
});
