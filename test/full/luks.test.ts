import { join } from "node:path";
import { expect, test } from "vitest";
import { fileSystemImage, partitionedDisk } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import {
  GERMAN_PASSPHRASE,
  KEY_FILE,
  luksKinds,
  luksSystems,
  PASSPHRASE,
  uuidOf,
  VOLUME_KEY,
} from "../support/luks-disks.ts";
import { formatted, QUICK, withFields } from "../support/luks-files.ts";
import { watchDisks, writableDrives } from "../support/made-disks.ts";
import { argumentsOf, connectTo, PROMPT, rackMachine, stickDrive, systemDisk } from "../support/rack.ts";

const PATIENCE = { timeout: 200_000, interval: 200 };
const WRONG = "That passphrase is wrong.";
const ESP = "type=C12A7328-F81F-11D2-BA4B-00A0C93EC93B";
const promptFor = (device) => `Passphrase for ${device}: `;

/** `disks` are `nvme0n1`, `nvme0n2` and so on. `expectUntouched` checks that no byte of them has changed. */
async function machineWith(disks, { hardware = [], append = "", ...options } = {}) {
  const expectUntouched = await watchDisks(disks.map((disk) => disk.image ?? disk));
  const machine = await rackMachine({
    hardware: [writableDrives(disks), ...hardware],
    append: `mkinitramfs.wait=1 ${append}`,
    ...options,
  });
  return Object.assign(machine, { expectUntouched });
}

function expectNoSecret(text) {
  for (const secret of [PASSPHRASE, "Grüße", VOLUME_KEY.toString("hex", 0, 8), VOLUME_KEY.toString("latin1", 0, 20)])
    expect(text).not.toContain(secret);
}

async function expectBoot(machine, system) {
  expect(await machine.booted()).toBe(system);
  await machine.ended;
  expectNoSecret(machine.output);
  await machine.expectUntouched();
}

function espWith(config) {
  const files = { "EFI/debian/grub.cfg": config, "EFI/debian/grubx64.efi": "MZ" };
  return { image: fileSystemImage("vfat", files, { mebibytes: 4 }), fields: ESP };
}

test("one passphrase opens every version, KDF, cipher and sector size, a later slot and a second header", async () => {
  const kinds = await luksKinds();
  const names = Object.keys(kinds);
  const config = `cryptomount -a
    set found=new
    for name in ${names.join(" ")}; do
      if search --label --set=volume $name; then
        if [ -s ($volume)/vmlinuz ]; then set found=$found,$name; fi
      fi
    done
    search --label --set=root new
    source ($root)/grub/grub.cfg
    set default=all
    menuentry all { linux /vmlinuz ${argumentsOf("$found")}; initrd /initrd; }`;
  const volumes = names.map((name) => ({ image: kinds[name], sectorSize: name === "native" ? 4096 : 512 }));
  const machine = await machineWith([partitionedDisk("gpt", [espWith(config), (await luksSystems()).new]), ...volumes]);
  await machine.waitFor(/Passphrase for \S+: /);
  machine.send(`${PASSPHRASE}\r`);
  await expectBoot(machine, ["new", ...names].join());
  expect(machine.output.match(/Passphrase for/g)).toHaveLength(1);
  for (const name of ["damaged", "wiped"]) expect(machine.output).toContain(`${uuidOf(name)}: using the second header`);
});

test("an ESP's stub has its volume asked for, and no other", async () => {
  const systems = await luksSystems();
  const digits = uuidOf("old").replaceAll("-", "");
  const stub = `cryptomount -u ${digits}
    search.fs_label old root cryptouuid/${digits}
    set prefix=($root)'/grub'
    configfile $prefix/grub.cfg`;
  const machine = await machineWith([systems.new, partitionedDisk("gpt", [espWith(stub), systems.old])]);
  await machine.waitFor(promptFor("nvme0n2p2"));
  machine.send(`${PASSPHRASE}\r`);
  await expectBoot(machine, "old");
  expect(machine.output).not.toContain(promptFor("nvme0n1"));
});

test("two consoles ask, neither echoes, and a passphrase that is not ASCII opens four lanes on two CPUs", async () => {
  const path = join(scratch(), "serial");
  const machine = await machineWith([(await luksSystems()).new], {
    append: "console=ttyS1 ignore_loglevel",
    hardware: [["-serial", `unix:${path},server,nowait`]],
    cpus: 2,
  });
  const line = (await connectTo(path)).setEncoding("utf8");
  let shown = "";
  line.on("data", (text) => {
    shown += text;
  });
  await machine.waitFor(promptFor("nvme0n1"));
  await expect.poll(() => shown, PATIENCE).toContain(promptFor("nvme0n1"));
  await machine.type(`${PASSPHRASE}?\r`, WRONG);
  // Backspace takes a whole character away.
  line.write(`${GERMAN_PASSPHRASE}ß\x7f\r`);
  await expectBoot(machine, "new");
  expectNoSecret(shown);
});

test("after three wrong tries the shell finds all closed, boot asks again, and dmesg has no secret", async () => {
  const machine = await machineWith([(await luksSystems()).old]);
  for (const guess of [PASSPHRASE.toUpperCase(), `${PASSPHRASE} `, PASSPHRASE.slice(1)]) {
    await machine.waitFor(promptFor("nvme0n1"));
    await machine.type(`${guess}\r`, WRONG);
  }
  await machine.waitFor(PROMPT);
  expect(machine.output.match(/Passphrase for/g)).toHaveLength(3);
  expect(await machine.shell("ls /sys/block | grep dm-; losetup -a")).toBe("");
  await machine.type("boot --no-exec\r", promptFor("nvme0n1"));
  await machine.type(`${PASSPHRASE}\r`, PROMPT);
  expect(await machine.shell("dmesg")).toContain("device-mapper");
  machine.send("kexec -e\r");
  await expectBoot(machine, "old");
});

test("a key file in the image opens the volume with nobody asked", async () => {
  const machine = await machineWith([(await luksSystems()).old], {
    append: `rd.luks.key=${uuidOf("old")}=/etc/disk.key`,
    overlay: { "etc/disk.key": KEY_FILE },
  });
  await expectBoot(machine, "old");
  expect(machine.output).not.toContain("Passphrase");
});

test("a key file on a stick opens it, after one that does not fit", async () => {
  const files = { "keys/disk.key": KEY_FILE, "short.key": KEY_FILE.subarray(0, -1) };
  const stick = fileSystemImage("vfat", files, { mebibytes: 4, label: "KEYS" });
  const machine = await machineWith([(await luksSystems()).new], {
    append: `rd.luks.key=/short.key:LABEL=KEYS rd.luks.key=/keys/disk.key:LABEL=KEYS mkinitramfs.wait=60`,
    hardware: [stickDrive("stick", stick)],
  });
  await expectBoot(machine, "new");
  expect(machine.output).toContain("the key file does not open it");
  expect(machine.output).not.toContain("Passphrase");
});

test("an encrypted data disk before a plain system disk is never asked for", async () => {
  const machine = await machineWith([(await luksKinds()).argon2id, await systemDisk("plain")]);
  await expectBoot(machine, "plain");
  expect(machine.output).not.toContain("Passphrase");
});

test("too little memory and a missing cipher are named, and only a volume that can open is asked for", async () => {
  const argon2 = "--pbkdf argon2id --pbkdf-force-iterations 4 --pbkdf-memory 64 --offset 4096";
  const hungry = (...commands) => withFields(formatted(argon2, commands).bytes, { "keyslots.0.kdf.memory": 2 ** 22 });
  const directory = scratch({ only: hungry(), also: hungry(`luksAddKey ${QUICK} -d first disk second`) });
  const { serpent } = await luksKinds();
  const machine = await machineWith([join(directory, "only"), serpent, join(directory, "also")], {
    build: ["--modules", "loop,dm_crypt,xts,ecb"],
  });
  const wants = "keyslot 0: Argon2 wants 4096 MiB of memory, and only \\d+ MiB is free";
  await machine.waitFor(promptFor("nvme0n3"));
  await machine.type("first\r", RegExp(`passed over ${wants}`));
  await machine.waitFor(promptFor("nvme0n3"));
  await machine.type("\x1b", PROMPT);
  expect(machine.output).toMatch(RegExp(`cannot open luks-\\S+ ${wants}`));
  expect(machine.output).toContain("the kernel has no serpent for the cipher serpent-xts-plain64");
  expect(machine.output).not.toMatch(/Passphrase for nvme0n[12]/);
  await machine.expectUntouched();
});

test("without dm_crypt, the module is named and nobody is asked", async () => {
  const machine = await machineWith([(await luksKinds()).one], { build: ["--modules", "loop,dm_mod"] });
  await machine.waitFor(PROMPT);
  expect(machine.output).toContain("the kernel has no dm_crypt driver");
  expect(machine.output).not.toContain("Passphrase");
  await machine.expectUntouched();
});
