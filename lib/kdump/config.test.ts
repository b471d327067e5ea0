import fc from "fast-check";
import { expect, test } from "vitest";
import { scratch } from "../../test/support/files.ts";
import { acceptFailure, damaged, holds } from "../../test/support/property.ts";
import { collectorCommand } from "./collector.ts";
import { parseKdumpConfig, readKdumpConfig } from "./config.ts";
import { makeIfNew } from "./files.ts";
import { newDirectory } from "./store.ts";

const parse = (text) => parseKdumpConfig(Buffer.from(text), "kdump.conf");
const FULL = `# A comment
ext4 LABEL="my dumps"   # another
path "/crash"
core_collector makedumpfile -c -d 17
kdump_pre /pre
kdump_post /post
kdump_emergency /alarm
extra_bins /bin/a b
extra_modules gfs2
dracut_args --install "/c /d" --add-drivers=ahci --force-drivers "qla2xxx"
failure_action dump_to_rootfs
final_action poweroff
force_rebuild 1
force_no_rebuild 0
override_resettable 1
auto_reset_crashkernel yes
fence_kdump_nodes one two
fence_kdump_args -p 7411 -f ipv6 -c 3 -i 5
`;

test("reads every directive", () => {
  const { plan, extraBins, rebuild, overrideResettable, warnings, where } = parse(FULL);
  expect(plan).toEqual({
    target: { kind: "mount", type: "ext4", source: 'LABEL="my dumps"', options: "defaults" },
    path: "/crash",
    sshKey: "/root/.ssh/kdump_id_rsa",
    collector: ["makedumpfile", "-c", "-d", "17"],
    hooks: { pre: "/pre", post: "/post", emergency: "/alarm" },
    extraModules: ["gfs2", "ahci", "qla2xxx"],
    failureAction: "dump_to_rootfs",
    finalAction: "poweroff",
    fence: { nodes: ["one", "two"], port: 7411, family: 6, count: 3, interval: 5, verbose: false },
  });
  expect(extraBins.map(({ name }) => name)).toEqual(["/bin/a", "b", "/c", "/d"]);
  expect([rebuild, overrideResettable, warnings, where("target")]).toEqual(["always", true, [], "kdump.conf:2"]);
});

test("reads files as Windows saves them", () => {
  const saved = Buffer.from(`\ufeff${FULL.trim().replaceAll("\n", "\r\n")}`, "utf16le");
  expect(parseKdumpConfig(saved, "kdump.conf").plan).toEqual(parse(FULL).plan);
});

test.each([
  ["raw /dev/sda5", { kind: "raw", source: "/dev/sda5" }],
  ["net me@host", { kind: "ssh", user: "me", host: "host" }],
  ["ssh me@[2001:db8::1]", { kind: "ssh", host: "2001:db8::1" }],
  ["net host:/export", { type: "nfs", source: "host:/export" }],
  ["nfs [2001:db8::1]:/", { type: "nfs" }],
  ["virtiofs tag", { type: "virtiofs", source: "tag" }],
  ['dracut_args --mount "h:/e /mnt nfs vers=3"', { type: "nfs", mountPoint: "/mnt", options: "vers=3" }],
])("takes the target %s", (line, target) => {
  expect(parse(line).plan.target).toMatchObject(target);
});

test("old directives warn with their replacement", () => {
  const { plan, warnings } = parse(
    'net h:/e\noptions a b=1\noptions c d=1\nblacklist x\ndefault shell\nlink_delay 9\ndracut_args --omit-drivers "a b"',
  );
  expect(plan.failureAction).toBe("shell");
  expect(warnings).toEqual(
    [
      /:1: .*use nfs/,
      /:2: .*MODULE.NAME/,
      /:3: /,
      /:4: .*blacklist=/,
      /:5: .*failure_action/,
      /:6: /,
      /:7: .*--omit-drivers/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test.each([
  ["\nbogus 1", ":2: bogus: unknown directive"],
  ["PATH=/x", 'write "path VALUE"'],
  [Buffer.from("# é\npath /é", "latin1"), ":2: path: its value is not UTF-8"],
  ["path # none", ":1: path: it needs a value"],
  ["path /a\npath /b", ":2: path: it is given already on line 1"],
  ["raw /dev/a\nssh a@b", ":2: ssh: only one target is allowed, and line 1"],
  ['raw /dev/a\ndracut_args --mount "/dev/b /m xfs"', ":2: dracut_args: only one target"],
  ["force_no_rebuild 1\nforce_rebuild 1", ":2: force_rebuild and force_no_rebuild cannot both be 1"],
  ["force_rebuild yes", ':1: force_rebuild: "yes" is not one of 0, 1'],
  ["default halt\nfailure_action halt", ":2: failure_action and default cannot both"],
  ["final_action shell", ':1: final_action: "shell" is not one of reboot, halt, poweroff'],
  ["ssh -oProxyCommand=x@y", ":1: ssh: write USER@HOST"],
  ["nfs host", ":1: nfs: write HOST:/EXPORT"],
  ["ext4 sda1", ":1: ext4: write a device's path"],
  ["dracut_args --mount /dev/a", ":1: dracut_args: write --mount"],
  ["dracut_args --include /a /b", ":1: dracut_args: --include is not supported"],
  ["fence_kdump_args -i 0", ":1: fence_kdump_args: the interval"],
  ["core_collector 'cp", ":1: core_collector: nothing closes"],
])("refuses %j", (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test("a damaged file is read, or refused with its line", async () => {
  await holds(
    fc.property(damaged(Buffer.from(FULL)), (bytes) => {
      try {
        parseKdumpConfig(bytes, "kdump.conf");
      } catch (error) {
        acceptFailure(error);
        expect(error.message).toMatch(/^kdump\.conf:\d+: /);
      }
    }),
  );
});

test.each([
  ["makedumpfile -F -l", "out", 1, "makedumpfile -l /proc/vmcore out"],
  ["makedumpfile -cF", undefined, 4, "makedumpfile -c -F /proc/vmcore"],
  ["makedumpfile -l", "out", 4, "makedumpfile -l --num-threads=4 /proc/vmcore out"],
  ["makedumpfile -E", "out", 4, "makedumpfile -E /proc/vmcore out"],
  ["cat", undefined, 4, "cat /proc/vmcore"],
])("calls %s for the file %s with %d processors", (collector, file, processors, expected) => {
  expect(collectorCommand(collector.split(" "), file, processors).join(" ")).toBe(expected);
});

test("never gives a dump the directory of an earlier one", async () => {
  const root = scratch({ "now/vmcore": "", "now.1/": "" });
  expect(await newDirectory(`${root}/now`, makeIfNew)).toBe(`${root}/now.2`);
});

test("a config with no size of its own is read only up to the limit", () => {
  expect(() => readKdumpConfig("/dev/zero")).toThrow("cannot read /dev/zero: it is over the limit of 1 MiB");
});
