import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Failure } from "../../../base/failure.ts";
import { bufferReader } from "../../../base/random-access.ts";
import {
  groupText,
  hidden,
  linear,
  physicalImage,
  raidSuperblock,
  raidVolume,
  uuidOf,
  volume,
} from "../../../test/support/lvm-metadata.ts";
import { acceptFailure, holds, reworded } from "../../../test/support/property.ts";
import { lvm } from "./lvm.ts";

/** The physical volume `physical` on the device `name`. Without `text`, it has no metadata area. */
function member(name, physical, text = undefined, size = 2 << 20) {
  const image = physicalImage(physical, text ? [{ text }] : [], { areaSize: 32768 });
  return { name, size, disks: [name.slice(0, 3)], metadata: lvm.recognise(bufferReader(image), size) };
}

/** Names each device by its table, so that one text shows the whole stack. `superblocks` are by the members' names. */
async function opened(layer, { superblocks = {}, without = "", warnings = [] } = {}) {
  const device = (numbers) => ({
    numbers,
    parse: async (parser) => parser(bufferReader(superblocks[/sd./.exec(numbers)] ?? Buffer.alloc(512))),
  });
  const { numbers } = await layer.open({
    view: async ({ name }) => device(name),
    async map({ table }) {
      if (table[0].target === without) throw new Failure("ENODEV", "no such driver");
      return device(`(${table.map((row) => `${row.length} ${row.target} ${row.parameters}`).join(", ")})`);
    },
    assemble: async ({ level, devices }) => device(`${level}[${devices.map(({ slot }) => slot)}]`),
    warn: (message) => warnings.push(message),
  });
  return numbers;
}

/** `{ name: tables or reason }` */
async function outcome(members, options = {}) {
  const reason = (error) => acceptFailure(error) ?? error.message;
  const entry = async (layer) => [layer.name, await opened(layer, options).catch(reason)];
  return Object.fromEntries(await Promise.all(lvm.layers(members).map(entry)));
}

const alone = (...volumes) => outcome([member("sda", "a", groupText(volumes))]);
const placesOf = (members) => lvm.layers(members).map((layer) => layer.members.map(({ name }) => name).join("+"));
const thin = (device_id, more) => ({ extent_count: 1, type: "thin", thin_pool: "pool", device_id, ...more });
const POOL = [
  volume("pool", { extent_count: 1, type: "thin-pool", metadata: "meta", pool: "data", chunk_size: 128 }),
  hidden("meta", linear("a", 1)),
  hidden("data", linear("a", 2)),
];
const POOL_TABLE = "(8 thin-pool (8 linear sda 2056) (8 linear sda 2064) 128 0 1 read_only)";
const STRIPES = { extent_count: 4, type: "striped", stripe_count: 2, stripe_size: 8, stripes: ["a", 1, "a", 5] };

describe("volumes", () => {
  test("have the names that Linux and GRUB give them", () => {
    const [layer] = lvm.layers([
      member("sda", "a", groupText(volume("my-lv", linear("a")), { name: "a-b", seqno: 7 })),
    ]);
    expect(layer).toMatchObject({ name: "a--b-my--lv", version: 7, lacks: undefined });
    const byUuid = `lvmid/${uuidOf("group")}/${uuidOf("mylv")}`;
    expect(layer.aliases).toEqual(["/dev/a-b/my-lv", "/dev/mapper/a--b-my--lv", "lvm/a--b-my--lv", byUuid]);
  });

  test("pools, hidden and skipped volumes and old snapshots give no layer", async () => {
    const snapshot = { extent_count: 1, type: "snapshot", chunk_size: 8, origin: "lv", cow_store: "snap" };
    const skipped = volume("skipped", thin(2), { flags: ["ACTIVATION_SKIP"] });
    const others = [volume("snap", linear("a", 9)), volume("snapshot0", snapshot), skipped, ...POOL];
    expect(await alone(volume("lv", [linear("a", 3), STRIPES]), volume("__proto__", thin(1)), ...others)).toEqual({
      "vg-lv": "(8 linear sda 2072, 32 striped 2 8 sda 2056 sda 2088)",
      "vg-__proto__": `(8 thin ${POOL_TABLE} 1)`,
    });
  });

  test("a thin volume comes before its external origin, and has zeros past that one's end", async () => {
    const grown = volume("lv", thin(1, { external_origin: "base", extent_count: 3 }));
    expect(Object.entries(await alone(volume("base", linear("a")), grown, ...POOL))).toEqual([
      ["vg-lv", `(24 thin ${POOL_TABLE} 1 (8 linear (8 linear sda 2048) 0, 16 zero ))`],
      ["vg-base", "(8 linear sda 2048)"],
    ]);
  });

  test.for([
    ["a gap", [linear("a"), { ...linear("a"), start_extent: 2 }], "its segments overlap or leave a gap"],
    ["too many extents", linear("a", 99, 2), `it lies past the end of physical volume ${uuidOf("a")}`],
    ["a negative extent", linear("a", -1), "an extent is missing or not valid"],
    ["text for a number", linear("a", "0 8:0"), "an extent is missing or not valid"],
    ["a number too large to be exact", linear("a", 0, 2 ** 52), "it is too large"],
    ["uneven stripes", { ...STRIPES, extent_count: 3 }, "its size is not a whole number of stripes"],
    ["an unknown part", linear("constructor"), "its part constructor is not in the group"],
    ["more than its part has", linear("good", 0, 2), "it lies past the end of good"],
    ["a cycle", linear("bad"), "its parts form a cycle"],
    ["a pool that is none", thin(1, { thin_pool: "good" }), "good is not a thin pool"],
    ["another type", { extent_count: 1, type: "vdo" }, "the type vdo is not supported"],
    ["an unknown flag", { ...linear("a"), type: "striped+NEW" }, "the type striped+NEW is not supported"],
    [
      "a cache that is being flushed",
      { extent_count: 1, type: "cache", cache_mode: "writethrough", cleaner: 1 },
      "a writeback cache is not supported",
    ],
  ])("%s costs only that volume", async ([, segments, reason]) => {
    expect(await alone(volume("bad", segments), volume("good", linear("a")))).toEqual({
      "vg-bad": reason,
      "vg-good": "(8 linear sda 2048)",
    });
  });

  test("a name that LVM forbids is shown safely, and is no alias", async () => {
    const members = [member("sda", "a", groupText(volume("../\x1bc", linear("a"))))];
    expect(await outcome(members)).toEqual({ "vg-../\\x1bc": "its name is not valid" });
    expect(lvm.layers(members)[0].aliases).toEqual([]);
  });

  test("a device that has shrunk, and a group that was exported, are refused", async () => {
    const lv = volume("lv", linear("a", 1));
    const shrunk = member("sda", "a", groupText(lv), 2063 * 512);
    expect(await outcome([shrunk])).toEqual({ "vg-lv": "it lies past the end of sda" });
    const exported = member("sda", "a", groupText(lv, { status: ["EXPORTED"] }));
    expect(await outcome([exported])).toEqual({ "vg-lv": "its group has been exported" });
  });

  test("whatever the metadata says, ids differ and tables hold only numbers", async () => {
    const mirror = { extent_count: 1, type: "mirror", mirror_count: 2, mirrors: ["a", 7, "a", 8], extents_moved: 1 };
    const merging = { extent_count: 1, type: "snapshot", chunk_size: 8, origin: "lv", merging_store: "moved" };
    const volumes = [volume("lv", [linear("a"), STRIPES]), volume("moved", mirror), volume("snapshot0", merging)];
    const thins = [volume("t", thin(1, { external_origin: "lv" })), volume("u", thin(2, { merge: "t" })), ...POOL];
    const superblocks = { sda: raidSuperblock(0) };
    const isSound = async (text) => {
      const layers = lvm.layers([member("sda", "a", text)]);
      expect(new Set(layers.map(({ id }) => id)).size).toBe(layers.length);
      for (const layer of layers) {
        const tables = (await opened(layer, { superblocks }).catch((error) => acceptFailure(error))) ?? "";
        const words = /sda|linear|striped|mirror|core|nosync|thin(-pool)?|read_only|snapshot|P|zero/g;
        expect(tables.replace(words, "")).toMatch(/^[\d (),]*$/);
      }
    };
    await holds(
      fc.asyncProperty(reworded(groupText([...volumes, ...thins, raidVolume("r", ["a", "a"])])), isSound),
      500,
    );
  });
});

describe("groups", () => {
  const volumes = [volume("x", linear("a")), volume("y", linear("b"))];
  const pair = (seqno = 1) => groupText(volumes, { physicals: ["a", "b"], seqno });
  const single = (options) => groupText(volumes[0], options);

  test("with a disk missing, every volume waits, and those that lie elsewhere then open", async () => {
    const missing = `physical volume ${uuidOf("b")} is missing`;
    const [first, second] = [member("sda", "a", pair()), member("sdb", "b")];
    expect(await outcome([first])).toEqual({ "vg-x": "(8 linear sda 2048)", "vg-y": missing });
    const [before, after] = [lvm.layers([first]), lvm.layers([first, second])];
    expect([...before, ...after].map(({ lacks }) => lacks)).toEqual([missing, missing, undefined, undefined]);
    expect(after.map(({ id }) => id)).toEqual(before.map(({ id }) => id));
    expect(placesOf([first, second])).toEqual(["sda", "sdb"]);
  });

  test("the newest metadata counts", async () => {
    const newer = groupText(volume("z", linear("a")), { physicals: ["a", "b"], seqno: 2 });
    expect(Object.keys(await outcome([member("sda", "a", pair()), member("sdb", "b", newer)]))).toEqual(["vg-z"]);
  });

  test("a physical volume that was removed while it was away opens nothing", () => {
    expect(placesOf([member("sda", "b", pair()), member("sdb", "a", single({ seqno: 2 }))])).toEqual(["sdb"]);
  });

  test("a clone that has changed more often takes no disk from the group", () => {
    const clone = member("sdc", "a", single({ seqno: 9 }));
    expect(placesOf([member("sda", "a", pair()), member("sdb", "b", pair()), clone])).toEqual(["sdc", "sda", "sdb"]);
  });

  test("a member whose content is unknown is not taken for an empty one", async () => {
    const empty = member("sda", "a", groupText([], { physicals: ["a", "b"] }));
    for (const lone of [member("sdb", "b"), member("sdb", "b", "{"), empty]) {
      const [layer] = lvm.layers([lone]);
      expect(layer.members).toEqual([lone]);
      await expect(opened(layer)).rejects.toThrow(layer.lacks);
    }
    expect(lvm.layers([empty, member("sdb", "b", "{")])).toEqual([]);
  });

  test("two groups of one name, a cloned disk and a cloned partition stay apart, and the first keeps its id", () => {
    const first = member("sda1", "a", single());
    const others = [member("sda2", "a", single({ seqno: 2 })), member("sdb1", "a", single())];
    const all = [first, ...others, member("sdc1", "a", single({ id: "other" }))];
    expect(placesOf(all)).toEqual(["sda1", "sda2", "sdb1", "sdc1"]);
    const ids = lvm.layers(all).map(({ id }) => id);
    expect([new Set(ids).size, ids[0]]).toEqual([4, lvm.layers([first])[0].id]);
  });

  test("a group over several disks takes the newest copy of each, and never borrows from a whole clone", () => {
    const spread = [member("sda", "a", pair()), member("sdb", "a", pair(2)), member("sdc", "b", pair(2))];
    expect(placesOf([...spread, member("sdd", "b", pair(2))])).toEqual(["sdb", "sdc"]);
    const clone = [member("sde1", "a", pair(3)), member("sde2", "b")];
    expect(placesOf([...spread, ...clone])).toEqual(["sde1", "sde2", "sdb", "sdc"]);
  });
});

describe("RAID", () => {
  const text = groupText(raidVolume("r", ["a", "b"]), { physicals: ["a", "b"] });
  const members = [member("sda", "a", text), member("sdb", "b", text)];
  const leg = (name) => `(8 linear ${name} 2056) 0`;
  const both = (first, second) => ({ sda: first && raidSuperblock(0, first), sdb: raidSuperblock(1, second) });

  test("a mirror fails over between its legs, or reads one without the module", async () => {
    const superblocks = both({}, {});
    const mirror = `(8 linear (8 mirror core 2 8 nosync 2 ${leg("sda")} ${leg("sdb")}) 0)`;
    expect(await outcome(members, { superblocks })).toEqual({ "vg-r": mirror });
    expect(await outcome(members, { superblocks, without: "mirror" })).toEqual({ "vg-r": `(8 linear ${leg("sda")})` });
  });

  test("before its first sync has ended, only the first leg is read", async () => {
    const superblocks = both({ resync: 4 }, { resync: 4 });
    expect(await outcome(members, { superblocks })).toEqual({ "vg-r": `(8 linear ${leg("sda")})` });
  });

  test.for([
    ["is behind", { events: 8 }, {}, "it is out of date"],
    ["has failed", {}, { events: 11, failed: 1 }, "it is out of date"],
    ["has failed, though it has as many events", {}, { failed: 1 }, "it is out of date"],
    ["is being rebuilt", { recovery: 0, events: 11 }, {}, "it is not in sync"],
    ["has no superblock", undefined, {}, "it has no RAID superblock"],
  ])("a leg that %s is left out", async ([, first, second, reason]) => {
    const warnings = [];
    const tables = await outcome(members, { superblocks: both(first, second), warnings });
    expect(tables).toEqual({ "vg-r": `(8 linear ${leg("sdb")})` });
    expect(warnings).toEqual([`vg-r: r_rimage_0 is left out: ${reason}`]);
  });

  test("a leg that comes late has the volume opened again", () => {
    const [[before], [after]] = [lvm.layers(members.slice(1)), lvm.layers(members)];
    expect(after.id).toBe(before.id);
    expect(after.version).not.toBe(before.version);
  });

  test("parity stands in for a leg only if it is complete, and a reshape is refused", async () => {
    const physicals = ["a", "b", "c"];
    const text = groupText(raidVolume("r", physicals, { type: "raid5_ls", extent_count: 2 }), { physicals });
    const open = async (names, fields) => {
      const superblock = (name) => raidSuperblock(physicals.indexOf(name), { legs: 3, level: 5, ...fields });
      const superblocks = Object.fromEntries(names.map((name) => [`sd${name}`, superblock(name)]));
      const members = names.map((name) => member(`sd${name}`, name, text));
      return (await outcome(members, { superblocks }))["vg-r"];
    };
    expect(await open(["a", "c"])).toBe("(16 linear raid5[0,2] 0)");
    expect(await open(["a", "c"], { resync: 0 })).toMatch("the parity is not complete");
    expect(await open(["c"])).toBe(`r_rimage_0: physical volume ${uuidOf("a")} is missing`);
    expect(await open(physicals, { flags: 1 })).toBe("it is being reshaped");
  });
});
