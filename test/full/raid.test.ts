/** md arrays that the real mdadm has made. Every boot ends by comparing the hashes of the disks. */
import { execFileSync } from "node:child_process";
import { closeSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { fileSystemImage, partitionedDisk } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import { grubenv, ONE_SHOT } from "../support/grub.ts";
import { expectLongEntries, madeArrays, memberDisks, membersOf } from "../support/made-arrays.ts";
import { HANGS, PROMPT } from "../support/rack.ts";
import { expectBoot, only, stackMachine, stackShell } from "../support/stacked-disks.ts";

const VERSIONS = { v090: "0.90", v10: "1.0", v11: "1.1", v12: "1.2" };

/** The members of an array, as words of a script. */
function words(name, count, suffix = "") {
  return membersOf(name, count)
    .map((member) => `\${${member}}${suffix}`)
    .join(" ");
}

function copyOf(image) {
  const copy = join(scratch(), "copy");
  execFileSync("cp", ["--sparse=always", image, copy]);
  return copy;
}

/** A drive that the guest could write, and that `-device` or `device_add` has yet to attach. */
function drive(id, image, settings = "") {
  return ["-drive", `file=${image},if=none,format=raw,id=${id}${settings}`];
}

function virtio(id, image, settings = "") {
  return [...drive(id, image, settings), "-device", `virtio-blk-pci,drive=${id}`];
}

describe("every level, layout and superblock", () => {
  /** `spares` is how many members at either end of the list it can do without. */
  const LEVELS = {
    raid0: { count: 3, spares: 0, options: "--level 0 --chunk 16" },
    raid1: { count: 2, spares: 1, options: "--level 1" },
    raid4: { count: 3, spares: 1, options: "--level 4 --chunk 16" },
    raid5: { count: 3, spares: 1, options: "--level 5 --chunk 16" },
    raid6: { count: 4, spares: 2, options: "--level 6 --chunk 16" },
    raid10: { count: 4, spares: 1, options: "--level 10 --chunk 16" },
  };
  const layout = (level, name, count = LEVELS[level].count) => [
    `${level}_${name.replaceAll("-", "_")}_of${count}`,
    { ...LEVELS[level], count, options: `${LEVELS[level].options} --layout ${name}` },
  ];
  const ARRAYS = [
    ...Object.entries(LEVELS).flatMap(([level, array]) =>
      Object.entries(VERSIONS).map(([tag, version]) => [
        `${level}_${tag}`,
        { ...array, options: `${array.options} --metadata ${version}` },
      ]),
    ),
    ["raid1_of3", { count: 3, spares: 2, options: "--level 1" }],
    ...["left-asymmetric", "right-symmetric", "right-asymmetric", "parity-first"].map((name) => layout("raid5", name)),
    layout("raid6", "right-asymmetric", 5),
    layout("raid6", "left-symmetric-6"),
    ...[layout("raid10", "n2", 3), layout("raid10", "f2", 2), layout("raid10", "f2"), layout("raid10", "o2", 3)],
  ].map(([name, array]) => ({ name, ...array }));

  function creation({ name, count, options }) {
    if (name !== "raid0_v090") return `create ${name} ${options} -n ${count} ${words(name, count)}`;
    // mdadm 4.2 refuses to create this one, but the kernel makes it from a RAID 4 that has no parity disk.
    return `create ${name} --level 4 --chunk 16 --metadata 0.90 -n ${count + 1} ${words(name, count)} missing
      mdadm --grow $array --level 0
      mdadm --examine $${name}_0 | grep 'Level : raid0'`;
  }

  const made = () =>
    madeArrays("raid-levels", {
      disks: memberDisks(Object.fromEntries(ARRAYS.map(({ name, count }) => [name, count])), 4),
      script: ARRAYS.map((each) => `${creation(each)}; put_long $array ${each.name}; mdadm --stop $array`).join("\n"),
    });

  // The degraded lists also have arrays that lack too much, which must not be read at all.
  test.for([
    ["all members", /_v\d+$/, 0, (members) => members],
    ["the first member missing", /_v12$|_of\d$/, 1, (members) => members.slice(1)],
    ["the last member missing", /0_v12$|_v090$|raid10.*_of/, 1, (members) => members.slice(0, -1)],
    ["two members missing", /_v12$|raid6.*_of|raid1_of3/, 2, (members) => members.slice(2)],
  ])("is read with %s", async ([, pattern, missing, keep]) => {
    const arrays = ARRAYS.filter(({ name }) => pattern.test(name));
    const present = arrays.flatMap(({ name, count }) => keep(membersOf(name, count)).reverse());
    const machine = await stackShell(only(await made(), ...present));
    const listing = await machine.list();
    const readable = arrays.filter(({ spares }) => spares >= missing);
    expectLongEntries(
      listing,
      readable.map(({ name }) => name),
    );
    if (missing > 0) expect(listing.messages).toMatch(/md\/raid0_v12\b/);
    await machine.expectClosed();
    await machine.expectUnchanged();
  });
});

describe("a second kernel", () => {
  const made = () =>
    madeArrays("raid-systems", {
      disks: {
        // The kernel lies in all three zones of this one.
        ...{ raid0_0: 4, raid0_1: 9, raid0_2: 20 },
        ...memberDisks({ raid1: 2 }, 28),
        ...memberDisks({ raid4: 3, raid5: 3, raid6: 4, raid10: 4 }, 16),
      },
      script: Object.entries({ 0: 3, 1: 2, 4: 3, 5: 3, 6: 4, 10: 4 })
        .map(([level, count]) => {
          const name = `raid${level}`;
          return `create ${name} --level ${level} -n ${count} ${words(name, count)}; put_system $array ${name}`;
        })
        .join("\n"),
    });

  test.for([
    ["RAID 0 with members of unequal size", "raid0", [0, 1, 2]],
    ["RAID 1", "raid1", [0, 1]],
    ["RAID 4", "raid4", [0, 1, 2]],
    ["RAID 5", "raid5", [2, 0, 1]],
    ["RAID 6", "raid6", [0, 1, 2, 3]],
    ["RAID 10", "raid10", [0, 1, 2, 3]],
  ])("boots from %s, and waits for no other disk", async ([, name, members]) => {
    const disks = only(await made(), ...members.map((i) => `${name}_${i}`));
    await expectBoot(disks, name, { append: "mkinitramfs.wait=900" });
  });

  test.for([
    ["a mirror without its first half", "raid1", [1]],
    ["a mirror without its second half", "raid1", [0]],
    ["RAID 6 without two members", "raid6", [0, 3]],
  ])("boots from %s, and the console says so", async ([, name, members]) => {
    const output = await expectBoot(only(await made(), ...members.map((i) => `${name}_${i}`)), name);
    expect(output).toMatch(new RegExp(`md/${name}.*(degraded|missing|of \\d)`));
  });

  test("is loaded from a degraded array at once when its devices are named", async () => {
    const machine = await stackShell(only(await made(), "raid5_0", "raid5_2", "raid10_1", "raid10_2"));
    for (const [name, ...members] of [
      ["raid5", "raid5_0", "raid5_2"],
      ["raid10", "raid10_1", "raid10_2"],
    ]) {
      const { output, status } = await machine.run(`boot --no-exec --wait 900 ${machine.devices(...members)}`);
      expect(output).toContain(`loading ${name}`);
      expect(status, output).toBe(0);
      await machine.expectClosed();
    }
    await machine.expectUnchanged();
  });

  test("boots from the menu after its shell, in which the array is closed", async () => {
    const disks = only(await made(), "raid1_0", "raid1_1", ...membersOf("raid5", 3));
    const machine = await stackMachine(disks, { append: "mkinitramfs.timeout=off" });
    await machine.waitFor("2. raid5");
    const [devices] = await machine.type("d", /[\s\S]*Press a key/);
    expect(devices).toMatch(/md\/raid1 .*ext4/);
    await machine.type(" ", "e edit");
    await machine.type("s", PROMPT);
    await machine.expectClosed();
    expect(await machine.shell("lsblk")).toMatch(/nvme0n1 .*\n.*md\/raid1 [\s\S]*nvme0n3 .*\n.*md\/raid5 /);
    await machine.expectClosed();
    await machine.type("exit\r", "2. raid5");
    await machine.type("2", "> 2. raid5");
    machine.send("\r");
    expect(await machine.booted()).toBe("raid5");
    await machine.expectUnchanged();
  });

  test("boots from a mirror whose first half hangs as it is probed", async () => {
    const { raid1_0, raid1_1 } = await made();
    const throttle = `,throttling.bps-total=1,throttling.bps-total-max=${HANGS.inProbe}`;
    const hardware = [virtio("hung", raid1_0, throttle), virtio("good", raid1_1)];
    await expectBoot({}, "raid1", { hardware, others: [raid1_0, raid1_1] });
  });

  test("loads the kernel from the other half if the first hangs while that is read", async () => {
    const { raid1_0, raid1_1 } = await made();
    const throttle = `,throttling.bps-total=1,throttling.bps-total-max=${HANGS.inKernel}`;
    const machine = await stackShell({}, { hardware: [virtio("hung", raid1_0, throttle), virtio("good", raid1_1)] });
    const { output, status } = await machine.run("boot --no-exec");
    expect([status, output]).toEqual([0, expect.stringMatching(/vda: given up on[\s\S]*degraded[\s\S]*loaded raid1/)]);
  });
});

test("RAID 0 is read beyond its smallest member, in both of the kernel's layouts", async () => {
  // The layouts differ only if the first zone has an odd number of chunks.
  const sizes = (name) => ({ [`${name}_0`]: 3 + 1 / 16, [`${name}_1`]: 6, [`${name}_2`]: 6 });
  const layouts = ["original", "alternate"];
  const disks = await madeArrays("raid-zones", {
    disks: { ...sizes("original"), ...sizes("alternate") },
    script: layouts
      .map(
        (name) => `create ${name} --level 0 --chunk 64 --layout ${name} -n 3 ${words(name, 3)}
          echo start=9MiB | sfdisk -q $array; put_long $(realpath $array)p1 ${name}`,
      )
      .join("\n"),
  });
  const machine = await stackShell(disks);
  expectLongEntries(await machine.list(), layouts);
  await machine.expectUnchanged();
});

test("partitions on arrays and arrays on partitions are each read once, and through the array", async () => {
  const large = { mebibytes: 12, sectorSize: 4096 };
  const partitioned = (name, table, options) => `create ${name} ${options} -n 2 ${words(name, 2)}
    printf 'size=2MiB\\n,\\n' | sfdisk -q --label ${table} $array
    put_long $(realpath $array)p2 ${name} -b 4096`;
  // The partition ends with the disk, so the disk too seems to end in this superblock.
  const inLast = (name, version) => `for disk in ${words(name, 2)}; do printf 'size=1MiB\\n,\\n' | sfdisk -q $disk; done
    create ${name} --level 1 --metadata ${version} -n 2 ${words(name, 2, "p2")}; put_long $array ${name}`;
  const small = { gpt12: 2, dos090: 2, gpt10: 2, striped090: 2, last090: 2, last10: 2, nested: 4 };
  const disks = await madeArrays("raid-partitions", {
    disks: { ...memberDisks(small, 12), ...memberDisks({ large: 2, large5: 3, mixed: 1 }, large), mixed_1: 12 },
    script: `${partitioned("gpt12", "gpt", "--level 1")}
      ${partitioned("dos090", "dos", "--level 1 --metadata 0.90")}
      ${partitioned("gpt10", "gpt", "--level 1 --metadata 1.0")}
      ${partitioned("striped090", "dos", "--level 10 --layout f2 --chunk 16 --metadata 0.90")}
      ${inLast("last090", "0.90")}
      ${inLast("last10", "1.0")}
      create left --level 1 --metadata 1.0 -n 2 $nested_0 $nested_1
      create right --level 1 -n 2 $nested_2 $nested_3
      create nested --level 0 --chunk 16 -n 2 /dev/md/left /dev/md/right; put_long $array nested; mdadm --stop $array
      ${partitioned("large", "gpt", "--level 1")}
      create large5 --level 5 --chunk 16 -n 3 ${words("large5", 3)}; put_long $array large5
      ${partitioned("mixed", "gpt", "--level 1")}`,
  });
  for (const name of [...membersOf("large", 2), ...membersOf("large5", 3), "mixed_0"]) {
    disks[name] = { image: disks[name], sectorSize: 4096 };
  }
  const machine = await stackShell(disks);
  const listing = await machine.list();
  expectLongEntries(listing, [...Object.keys(small), "large", "large5", "mixed"]);
  expect(listing.entries.filter(({ device }) => !device.startsWith("md/"))).toEqual([]);
  expect(listing.messages).not.toMatch(/md\/|nvme/);
  await machine.expectClosed();
  await machine.expectUnchanged();
});

describe("a member that is out of date", () => {
  /** The first member is dropped, and misses the change from `stale` to `fresh`. */
  const withStale = (
    name,
    count,
    options,
    put = "put_long",
  ) => `create ${name} ${options} -n ${count} ${words(name, count)}
    ${put} $array ${name}-stale
    mdadm $array --fail $${name}_0
    ${put} $array ${name}-fresh`;
  const staleMirror = (tag) => withStale(tag, 2, `--level 1 --metadata ${VERSIONS[tag]}`);
  /** A blank disk takes the first slot, and its rebuild stops before it has reached the config. */
  const rebuilding = (name, count, options) => `
    create ${name} ${options} -n ${count} missing ${words(name, count).replace(/^\S+ /, "")}
    put_long $array ${name}
    echo 64 >$(sysfs_of ${name})/sync_max
    mdadm $array --add $${name}_0
    await_state ${name} sync_completed '^[1-9]'`;
  const STALE = { v090: 2, v10: 2, v12: 2, bitmap: 2, parity: 3 };
  const REBUILDING = { new090: 2, new10: 2, new12: 2, new5: 3, new10n: 4 };
  const made = () =>
    madeArrays("raid-stale", {
      disks: { ...memberDisks({ ...STALE, ...REBUILDING, spare: 3 }, 6), ...memberDisks({ system: 2 }, 28) },
      script: `${["v090", "v10", "v12"].map(staleMirror).join("\n")}
        ${withStale("bitmap", 2, "--level 1 --bitmap internal")}
        ${withStale("parity", 3, "--level 5 --chunk 16")}
        ${withStale("system", 2, "--level 1 --metadata 1.0", "put_system")}
        ${rebuilding("new090", 2, "--level 1 --metadata 0.90")}
        ${rebuilding("new10", 2, "--level 1 --metadata 1.0")}
        ${rebuilding("new12", 2, "--level 1")}
        ${rebuilding("new5", 3, "--level 5 --chunk 16")}
        ${rebuilding("new10n", 4, "--level 10 --chunk 16")}
        mdadm --examine $new12_0 | grep 'Recovery Offset'
        create spare --level 1 -n 2 --spare-devices 1 $spare_1 $spare_2 $spare_0; put_long $array spare`,
    });

  test("is not read, whether it was dropped, is being rebuilt or is a spare", async () => {
    const counts = { ...STALE, ...REBUILDING, spare: 3 };
    const machine = await stackShell(only(await made(), ...Object.keys(memberDisks(counts, 0))));
    const fresh = Object.keys(STALE).map((name) => `${name}-fresh`);
    expectLongEntries(await machine.list(), [...fresh, ...Object.keys(REBUILDING), "spare"]);
    await machine.expectUnchanged();
  });

  test("does not make up the number of an array that lacks a fresh member", async () => {
    const machine = await stackShell(
      only(await made(), "parity_0", "parity_1", "new5_0", "new5_2", "new12_0", "v12_1"),
    );
    const listing = await machine.list();
    expectLongEntries(listing, ["v12-fresh"]);
    for (const name of ["parity", "new5", "new12"]) expect(listing.messages).toContain(`md/${name}`);
    await machine.expectUnchanged();
  });

  test("does not boot from the first disk", async () => {
    await expectBoot(only(await made(), "system_0", "system_1"), "system-fresh");
  });

  test("does not boot while the fresh half may still come", async () => {
    const disks = await made();
    const machine = await stackMachine(only(disks, "system_0"), {
      hardware: [drive("late", disks.system_1)],
      others: [disks.system_1],
      append: "mkinitramfs.wait=20",
    });
    // The stale half has been probed, and then left alone for some seconds.
    const isIdle = async () => {
      const [, bytes, idle] = /made0: rd_bytes=(\d+).* idle_time_ns=(\d+)/.exec(
        await machine.monitor("info blockstats"),
      );
      return bytes > HANGS.inProbe && idle > 3e9;
    };
    await expect.poll(isIdle, { timeout: 120_000, interval: 500 }).toBe(true);
    await machine.monitor("device_add virtio-blk-pci,drive=late");
    expect(await machine.booted()).toBe("system-fresh");
    await machine.expectUnchanged();
  });

  describe.for([
    ["raid1", "loop,raid0,dm-snapshot"],
    ["md", "virtio_blk"],
  ])("in an image without %s", ([, modules]) => {
    const build = ["--modules", modules];

    test("gives way to the fresh half of a 0.90 or 1.0 mirror, and for 1.2 the module is named", async () => {
      const counts = { system: 2, v090: 2, v10: 2, new090: 2, new10: 2, v12: 2 };
      const machine = await stackShell(only(await made(), ...Object.keys(memberDisks(counts, 0))), { build });
      const { titles, messages } = await machine.list();
      expect(titles, messages).toEqual(["system-fresh", "v090-fresh", "v10-fresh", "new090", "new10"]);
      expect(messages).toMatch(/md\/v12.*the kernel has no (raid1|loop) driver/);
      machine.send("exit\r");
      expect(await machine.booted()).toBe("system-fresh");
      await machine.expectUnchanged();
    });
  });

  test("the device list names the missing raid1 module", async () => {
    const machine = await stackMachine(only(await made(), "v12_0", "v12_1"), { build: ["--modules", "loop,raid0"] });
    const [screen] = await machine.waitFor(/the disks are:[\s\S]*found nothing that boots/);
    expect(screen).toMatch(/md\/v12.*the kernel has no raid1 driver/);
    await machine.expectUnchanged();
  });
});

describe("an array that was being written at a crash", () => {
  const ARRAYS = {
    mirror: [2, "--level 1"],
    mirror090: [2, "--level 1 --metadata 0.90 --bitmap internal"],
    bitmap: [2, "--level 1 --bitmap internal"],
    raid5: [3, "--level 5 --chunk 16 --bitmap internal"],
    logged: [3, "--level 5 --chunk 16 --consistency-policy ppl"],
    raid6: [4, "--level 6 --chunk 16"],
    raid10: [4, "--level 10 --chunk 16 --bitmap internal"],
  };
  const counts = Object.fromEntries(Object.entries(ARRAYS).map(([name, [count]]) => [name, count]));
  // With no delay set, the kernel never marks an idle array as clean.
  const dirty = ([name, [count, options]]) => `create ${name} ${options} -n ${count} ${words(name, count)}
    echo 0 >$(sysfs_of ${name})/safe_mode_delay
    put_long $array ${name}
    mdadm --examine $${name}_0 | grep 'State : active'`;

  test.for([
    ["whole", () => true],
    ["degraded", (name) => !name.endsWith("_1")],
  ])("is read %s, with no resync", async ([, isPresent]) => {
    const script = `${Object.entries(ARRAYS).map(dirty).join("\n")}\npower_cut`;
    const disks = await madeArrays("raid-dirty", { disks: memberDisks(counts, 8), script });
    const machine = await stackShell(only(disks, ...Object.keys(disks).filter(isPresent)));
    expectLongEntries(await machine.list(), Object.keys(ARRAYS));
    await machine.expectUnchanged();
  });
});

describe("small mirrors", () => {
  const UUID = "6d6b696e697472616d66732072616964";
  const entry = (title, root) => `menuentry ${title} { linux ${root}/vmlinuz ${title}; }\n`;
  const made = () =>
    madeArrays("raid-mirrors", {
      disks: memberDisks({ zero: 2, old: 2, named: 2, parts: 2 }, 6),
      script: `mdadm --create /dev/md0 --run --assume-clean --level 1 -n 2 ${words("zero", 2)}; put_long /dev/md0 zero
        mdadm --create /dev/md3 --run --assume-clean --level 1 --metadata 0.90 -n 2 ${words("old", 2)}
        put_long /dev/md3 old
        create named --level 1 --homehost server --uuid ${UUID} -n 2 ${words("named", 2)}; put_long $array named
        create parts --level 1 -n 2 ${words("parts", 2)}
        echo , | sfdisk -q --label gpt $array; put_long $(realpath $array)p1 parts`,
    });

  function damage(image, offset) {
    const fd = openSync(image, "r+");
    writeSync(fd, "damaged!", offset);
    closeSync(fd);
  }

  test("are found by GRUB's names for them", async () => {
    const NAMES = {
      "md/0": "md/0",
      md0: "md/0",
      "md/3": "md/3",
      "md/named": "md/named",
      [`mduuid/${UUID}`]: "md/named",
      "md/parts,gpt1": "md/partsp1",
      "md/parts,1": "md/partsp1",
    };
    const config = Object.keys(NAMES).map((name, i) => entry(`by-name-${i}`, `(${name})`));
    config.push(`menuentry by-name-root { set root='mduuid/${UUID}'; linux /vmlinuz root; }`);
    const plain = fileSystemImage("ext4", { "grub/grub.cfg": config.join("") }, { mebibytes: 8 });
    const members = Object.keys(memberDisks({ zero: 2, old: 2, named: 2, parts: 2 }, 0));
    const machine = await stackShell({ plain, ...only(await made(), ...members) });
    const { entries, messages } = await machine.list();
    const devices = entries.filter(({ title }) => title.startsWith("by-name")).map(({ device }) => device);
    expect(devices, messages).toEqual([...Object.values(NAMES), "md/named"]);
    const { output, status } = await machine.run("boot --check");
    expect(status, output).toBe(0);
    await machine.expectUnchanged();
  });

  test("lose only the member whose superblock is damaged, with a reason", async () => {
    const disks = only(await made(), ...Object.keys(memberDisks({ zero: 2, named: 2, old: 2, parts: 2 }, 0)));
    // This is the size of the array in a 1.2 superblock, and the time of the last update in a 0.90 one.
    for (const name of ["zero_0", "named_0", "named_1"]) damage(disks[name], 4096 + 80);
    damage(disks.old_0, (6 << 20) - 65_536 + 128);
    const machine = await stackShell(disks);
    const listing = await machine.list();
    expectLongEntries(listing, ["zero", "old", "parts"]);
    for (const subject of ["nvme0n1 is left out", "nvme0n5 is left out", "cannot open md/named"]) {
      expect(listing.messages).toContain(`${subject}: its RAID superblock has a wrong checksum`);
    }
    await machine.expectUnchanged();
  });

  test("give their entries once when a member is cloned or has two paths, and so does a plain disk", async () => {
    const disks = await made();
    const plain = (name) =>
      partitionedDisk("gpt", [
        fileSystemImage("ext4", { "grub/grub.cfg": entry(name, ""), vmlinuz: "" }, { mebibytes: 4 }),
      ]);
    const [cloned, shared] = [plain("cloned"), plain("shared")];
    const twoPaths = (id, image, wwn) =>
      [0, 1].flatMap((path) => [
        ...drive(`${id}${path}`, image, ",file.locking=off"),
        ...["-device", `scsi-hd,drive=${id}${path},wwn=${wwn},serial=${id}`],
      ]);
    const machine = await stackShell(
      {
        ...only(disks, "zero_0", "zero_1"),
        ...{ zeroAgain0: copyOf(disks.zero_0), zeroAgain1: copyOf(disks.zero_1) },
        ...{ cloned, clonedAgain: copyOf(cloned) },
      },
      {
        hardware: [
          ["-device", "virtio-scsi-pci"],
          twoPaths("shared", shared, "0x5000c50000000001"),
          twoPaths("left", disks.named_0, "0x5000c50000000002"),
          twoPaths("right", disks.named_1, "0x5000c50000000003"),
        ],
        others: [shared, disks.named_0, disks.named_1],
      },
    );
    await expect.poll(() => machine.shell("ls /sys/block"), { timeout: 60_000 }).toContain("sdf");
    const { titles, messages } = await machine.list();
    expect(titles.toSorted(), messages).toEqual(["cloned", "named", "shared", "zero"]);
    await machine.expectUnchanged();
  });
});

test("a one-shot entry on a mirror is passed over, and the console says why", async () => {
  const disks = await madeArrays("raid-one-shot", {
    disks: memberDisks({ once: 2 }, 28),
    files: { "once.cfg": `set timeout=0\n${ONE_SHOT}`, grubenv: grubenv("next_entry=trial") },
    script: `once_files() {
        system_files $1 $2
        { cat /once.cfg; grub_entry usual; grub_entry trial; } >$1/grub/grub.cfg
        cp /grubenv $1/grub
      }
      create once --level 1 --metadata 1.0 -n 2 ${words("once", 2)}; put_files once_files $array once`,
  });
  const output = await expectBoot(disks, "usual");
  expect(output).toMatch(/trial: it is for one boot only, and that cannot be cleared in md\/once:.*for reading only/);
});

test("a config's search prefers its own disk to an earlier clone", async () => {
  const uuid = "0b5ee1de-0000-4000-8000-00000000c10e";
  const small = { mebibytes: 4 };
  const system = (name) => {
    const files = { "menu.cfg": `menuentry ${name} { linux /vmlinuz ${name}; }`, vmlinuz: "" };
    return fileSystemImage("ext4", files, { ...small, uuid });
  };
  const stub = { "EFI/debian/grub.cfg": `search --fs-uuid --set=root ${uuid}\nconfigfile /menu.cfg` };
  const machine = await stackShell({
    clone: partitionedDisk("gpt", [fileSystemImage("vfat", {}, small), system("clone")]),
    own: partitionedDisk("gpt", [fileSystemImage("vfat", stub, small), system("own")]),
  });
  const { entries, messages } = await machine.list();
  expect(
    entries.map(({ title, device }) => `${title} ${device}`),
    messages,
  ).toEqual(["own nvme0n2p2"]);
  await machine.expectUnchanged();
});
