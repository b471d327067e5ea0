import { expect, onTestFinished, test } from "vitest";
import { fileSystemImage } from "../support/disks.ts";
import { bootMachine, buildImage, testKernel } from "../support/vm.ts";

test("holding Ctrl-C does not get past the password when boot is the uinit", async () => {
  const config = "superusers=root; password root sesame; menuentry gone --unrestricted { linux /gone; }";
  const { modules } = await testKernel();
  const machine = await bootMachine({
    initrd: await buildImage([`--kernel-modules=${modules}`, "--modules=virtio_blk", "--uinitcmd=boot", "all"]),
    disks: [{ path: fileSystemImage("ext2", { "grub/grub.cfg": config }, { mebibytes: 8 }), bus: "virtio" }],
    append: "quiet loglevel=1 mkinitramfs.timeout=0",
  });
  const holding = setInterval(() => machine.send("\x03"), 50);
  onTestFinished(() => clearInterval(holding));
  await machine.waitFor(/\/ # |the shell needs the password/);
  expect(machine.output).toMatch(/uinit ended with status 1\n[\s\S]*the shell needs the password/);
});
