import { expect, test } from "vitest";
import { ext4Disk } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import { startRun } from "../support/start-run.ts";
import { bootMachine, buildImage } from "../support/vm.ts";

test("when no entry boots, boot and pxeboot end with the statuses that the manual gives", async () => {
  const disk = ext4Disk({ "extlinux.conf": "LABEL broken\nKERNEL /gone\n" });
  const script = `printf 'DEFAULT disks\\nLABEL disks\\nLOCALBOOT 0\\n' >/tmp/default
    boot >&2; echo "boot: $?"
    pxeboot --file file:///tmp/default >&2; echo "pxeboot: $?"`;
  const run = await startRun(["--disk", disk, "--command", script], scratch());
  const stderr = expect.stringMatching(/\/gone.*going on to the disks.*\/gone/s);
  expect(await run.ended).toMatchObject({ status: 0, stdout: "boot: 1\npxeboot: 3\n", stderr });
});

test("after imgtrust in a disk's iPXE script, init does not go on to the network", async () => {
  const machine = await bootMachine({
    initrd: await buildImage(["all"]),
    disks: [ext4Disk({ "extlinux.conf": "LABEL signed\nKERNEL /ipxe.lkrn\nAPPEND imgtrust\n" })],
    append: "quiet loglevel=1 mkinitramfs.timeout=0",
  });
  await machine.waitFor(/signatures of images cannot be checked[\s\S]*\/ # /);
  expect(machine.output).not.toContain("pxeboot:");
});
