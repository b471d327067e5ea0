/** What a boot writes to a disk, what it leaves alone, and who gets the shell when it fails. */
import { execFileSync } from "node:child_process";
import { closeSync, openSync, readFileSync, statSync, writeSync } from "node:fs";
import { expect, test } from "vitest";
import { blankImage, fileSystemImage } from "../support/disks.ts";
import { grubenv, ONE_SHOT } from "../support/grub.ts";
import { bootOutput, COUNTED, NOT_REPLAYED, TRIAL, watch } from "../support/saved-state.ts";
import { bootMachine, buildImage, reportingInitrd, secondKernelCmdline, testKernel } from "../support/vm.ts";

function patched(image, offset, bytes) {
  const fd = openSync(image, "r+");
  writeSync(fd, Buffer.from(bytes), 0, undefined, offset < 0 ? statSync(image).size + offset : offset);
  closeSync(fd);
  return image;
}

function unclean(image) {
  execFileSync("/usr/sbin/debugfs", ["-w", "-R", "feature needs_recovery", image], { stdio: "pipe" });
  return image;
}

test("a one-shot is cleared in its own sectors or not booted, counters need a clean disk, and the shell needs the password", async () => {
  const { kernel, modules } = await testKernel();
  const small = { mebibytes: 8 };
  const onBtrfs = { ...TRIAL, "grub/grubenv": grubenv("env_block=512+1") };
  const disks = {
    locked: fileSystemImage(
      "ext2",
      { "grub/grub.cfg": "superusers=root; password root sesame; menuentry gone --unrestricted { linux /gone; }" },
      small,
    ),
    crashed: unclean(fileSystemImage("ext4", { ...TRIAL, ...COUNTED }, small)),
    vfat: fileSystemImage("vfat", TRIAL, small),
    xfs: fileSystemImage("xfs", TRIAL),
    btrfs: patched(fileSystemImage("btrfs", onBtrfs), 512 * 512, grubenv("next_entry=trial").slice(0, 512)),
    plainBtrfs: fileSystemImage("btrfs", TRIAL),
    // The magic of an md superblock 1.0, behind a file system that ends before it. test/full has mdadm's own.
    mirror: fileSystemImage("ext4", { ...TRIAL, ...COUNTED }, small),
    counted: fileSystemImage("vfat", COUNTED, small),
    swap: blankImage(1),
    real: fileSystemImage("ext4", {
      "grub/grub.cfg": `${ONE_SHOT}menuentry usual { linux /gone; }\nmenuentry trial { linux /vmlinuz quiet trial; initrd /initrd; }`,
      "grub/grubenv": grubenv("# A note", "next_entry=trial", "other=1"),
      vmlinuz: readFileSync(kernel),
      initrd: await reportingInitrd(),
    }),
  };
  execFileSync("truncate", ["-s", "+1M", disks.mirror]);
  patched(disks.mirror, -8192, [0xfc, 0x4e, 0x2b, 0xa9]);
  const changed = Object.fromEntries(Object.entries(disks).map(([name, image]) => [name, watch(image)]));
  const device = (name) => `/dev/vd${"abcdefghij"[Object.keys(disks).indexOf(name)]}`;

  const drivers = [`--kernel-modules=${modules}`, "--modules=virtio_blk,xfs,btrfs,vfat"];
  const machine = await bootMachine({
    initrd: await buildImage([...drivers, "--uinitcmd=sh /uinit", "all"], {
      uinit: `until [ -e ${device("real")} ]; do sleep 0.1; done; boot ${device("locked")}`,
    }),
    disks: Object.values(disks).map((path) => ({ path, bus: "virtio" })),
    append: "quiet loglevel=1 mkinitramfs.timeout=0",
  });
  const type = (keys, expected) => {
    machine.send(keys);
    return machine.waitFor(expected);
  };
  const boot = (name, flags = "") => bootOutput(machine, `${flags} ${device(name)}`);

  await machine.waitFor(/found nothing that boots[\s\S]*init: the shell needs the password[\s\S]*Enter username: /);
  await type("root\recho open\r", /access denied[\s\S]*Enter username: /);
  await type("root\rsesame\r", "/ # ");
  expect(machine.output).not.toMatch(/sesame|echo open/);

  expect.soft(await boot("crashed", "--no-allow-writes")).toMatch(/trial: .*writes are forbidden.*\nCHOSE usual\n$/);
  expect.soft(changed.crashed()).toEqual([]);
  expect.soft(await boot("crashed", "--allow-writes --entry os")).toMatch(/not unmounted cleanly\nCHOSE counted\n$/);
  for (const name of ["crashed", "vfat", "xfs", "btrfs"]) {
    expect.soft(await boot(name), name).toBe(`${name === "crashed" ? NOT_REPLAYED : ""}CHOSE trial\n`);
    expect.soft(changed[name](), name).toHaveLength(1);
  }
  expect.soft(await boot("crashed")).toBe(`${NOT_REPLAYED}CHOSE usual\n`);
  expect.soft(await boot("btrfs")).toBe("CHOSE usual\n");
  expect.soft(await boot("plainBtrfs")).toMatch(/trial: .*on btrfs cannot be changed in place\n.*\nCHOSE usual\n$/);
  expect.soft(await boot("mirror")).toMatch(/trial: .*vdg is one member of an array\n.*\nCHOSE usual\n$/);
  expect.soft(await boot("mirror", "--allow-writes --entry os")).toMatch(/one member of an array\nCHOSE counted\n$/);

  const signSwap = (magic) => type(`printf ${magic} | dd of=${device("swap")} bs=1 seek=4086; echo END$?\r`, "END0");
  await signSwap("S1SUSPEND");
  expect.soft(await boot("counted")).toBe("CHOSE counted\n");
  expect.soft(await boot("counted", "--allow-writes")).toMatch(/vdi holds a hibernated system\nCHOSE counted\n$/);
  expect.soft(changed.counted()).toEqual([]);
  await signSwap("SWAPSPACE2");
  expect.soft(await boot("counted", "--allow-writes")).toBe("CHOSE counted\n");

  await type("exit\r", "Enter username: ");
  await type("root\rsesame\r", "/ # ");
  machine.send(`boot ${device("real")}\r`);
  expect(await secondKernelCmdline(machine)).toBe("quiet trial console=ttyS0");
  await machine.ended;
  const text = (program, ...args) => execFileSync(program, args, { encoding: "utf8", stdio: "pipe" });
  expect(text("/usr/sbin/debugfs", "-R", "cat /grub/grubenv", disks.real)).toBe(
    grubenv("# A note", "next_entry=", "other=1"),
  );
  expect(changed.real()).toHaveLength(1);
  expect(text("mdir", "-b", "-i", disks.counted, "::/loader/entries")).toContain("os+2-1.conf");
  expect([changed.locked(), changed.plainBtrfs(), changed.mirror()]).toEqual([[], [], []]);
});
