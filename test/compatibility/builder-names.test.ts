/** The tools, flags, templates and config keys of `mkinitramfs` that the manual shows. */
import { describe, expect, test } from "vitest";
import { resolvePackagePaths } from "../../builder/index.ts";
import { built, mkinitramfs } from "../support/builder.ts";
import { scratch } from "../support/files.ts";
import { hasName, notShown, words } from "./manual.ts";

const BUILDER_PAGES = ["builder.md", "signed-boot.md"];

/** What goes into an image. `run` takes these too. */
const IMAGE_FLAGS = `--arch --base --build --config --config-file --defaultsh --exclude --files --full-runtime --initcmd
  --kdump --kernel-modules --keymap --lock-console --modules --nocmd --on-failure --skip-ldd --stboot --stboot-host-config
  --stboot-https-roots --stboot-ignore-dates --stboot-package --stboot-root --sysroot --tmpdir --uinitcmd
  --useinit --alias --define --external`;

const MACHINE_FLAGS = `--accel --append --cdrom --command --console-log --cpus --disk --forward --gdb --kernel --memory
  --net --net-restricted --qemu-arg --share --timeout --uefi --uefi-variables --until`;

/** Each row is a tool, where the manual shows it, and its flags. */
const FLAGS = [
  ["", BUILDER_PAGES, IMAGE_FLAGS],
  ["", BUILDER_PAGES, "-o --compress --force --format --json"],
  ["", BUILDER_PAGES, "--kernel --cmdline --efi-stub --microcode"],
  ["", BUILDER_PAGES, "--sign-key --sign-cert --allow-open-console --allow-unsigned-kexec"],
  ["run", BUILDER_PAGES, IMAGE_FLAGS],
  ["run", "running.md#run", MACHINE_FLAGS],
  ["run", "running.md#run", "--secure-boot"],
  ["dev", BUILDER_PAGES, IMAGE_FLAGS],
  ["dev", ["running.md#run", "running.md#dev"], MACHINE_FLAGS],
  ["inspect", "running.md#inspect", "--cat --diff --extract --json --sizes"],
  ["exec", "running.md#exec", ""],
  ["new", "writing-commands.md", ""],
  ["kdump check", "kdump.md#On a running host", "--kernel --kernel-modules"],
  ["kdump load", "kdump.md#On a running host", "--append --dry-run --kernel --kernel-modules"],
  ["kdump unload", "kdump.md#On a running host", ""],
  ["kdump status", "kdump.md#On a running host", ""],
];

/** Each row is a tool, where the manual shows it, a flag, and the words that the flag takes. */
const CHOICES = [
  ["", "builder.md", "--format", "cpio tar dir bb uki disk iso"],
  ["", "bootable-images.md", "--kernel", "debian"],
  ["", "builder.md", "--compress", "gzip zstd xz lz4 none"],
  ["", "builder.md", "--build", "bb binary source"],
  ["", "builder.md", "--arch", "x64 arm64"],
  ["", "builder.md", "--modules", "usual"],
  ["", "builder.md", "--on-failure", "retry shell reboot poweroff boot"],
  ["run", "running.md#run", "--accel", "auto kvm tcg"],
  ["run", "running.md#run", "--disk", "nvme virtio scsi sata usb"],
];

const TEMPLATES = ["all", "core", "boot", "minimal"];

/** Each key has a value of its type. The manual shows a key itself, or the flag that it is named after. */
const CONFIG_KEYS = {
  alias: { a: "./b.ts" },
  allowOpenConsole: true,
  allowUnsignedKexec: true,
  arch: "arm64",
  base: "base.cpio",
  build: "source",
  cmdline: "quiet",
  commands: ["core", { commands: ["ls"], exclude: ["ls"], build: "binary", directory: "ubin", cwd: "." }],
  compress: "zstd",
  defaultsh: "sh",
  define: { A: "1" },
  efiStub: "stub",
  exclude: ["ls"],
  external: ["a"],
  files: ["a:b", { source: "a", destination: "c" }],
  force: true,
  format: "tar",
  fullRuntime: true,
  initcmd: "init",
  kdump: "kdump.conf",
  kernel: "vmlinuz",
  kernelModules: "lib/modules/1",
  keymap: ["de", "./own.map"],
  lockConsole: true,
  microcode: true,
  modules: ["xfs"],
  onFailure: "reboot",
  nocmd: true,
  output: "out.cpio",
  records: [{ type: "directory", name: "a", mode: 0o755 }],
  signCert: "db.pem",
  signKey: "db.key",
  skipLdd: true,
  stboot: "policy.json",
  stbootHostConfig: "host.json",
  stbootHttpsRoots: "roots.pem",
  stbootIgnoreDates: true,
  stbootPackage: "os.json",
  stbootRoot: "root.pem",
  sysroot: "root",
  tmpdir: "tmp",
  uinitcmd: "echo hi",
  useinit: true,
};

/** A tool's `--help`, as a map from each flag to the text that describes it. */
function helpOf(tool) {
  const { stdout } = built([...words(tool), "--help"]);
  // An unknown tool would be taken for a command to build, and get the builder's own help.
  expect(stdout).toContain(`Usage: ${["mkinitramfs", ...words(tool)].join(" ")} `);
  const options = [...stdout.matchAll(/^ {2}(-[^\s[]+(?: --\S+)?).*(?:\n {3,}.*)*/gm)];
  return new Map(options.flatMap(([text, spellings]) => spellings.split(", ").map((flag) => [flag, text])));
}

describe.each([...Map.groupBy(FLAGS, ([tool]) => tool)])("mkinitramfs %s", (tool, rows) => {
  const pinned = rows.flatMap(([, , flags]) => words(flags));
  const places = rows.flatMap(([, shownIn]) => shownIn);

  test("the manual shows it and its pinned flags", () => {
    expect(notShown(places, words(tool))).toEqual([]);
    expect(rows.flatMap(([, shownIn, flags]) => notShown(shownIn, words(flags)))).toEqual([]);
  });

  test("of the flags that it has, the pinned ones are those that the manual shows", () => {
    // `helpOf` tries --help itself.
    const flags = [...helpOf(tool).keys()].filter((flag) => flag !== "--help");
    const unshown = notShown(places, flags);
    expect(flags.filter((flag) => !unshown.includes(flag)).sort()).toEqual(pinned.sort());
  });
});

test.each(CHOICES)("mkinitramfs %s, in %s: %s takes %s", (tool, shownIn, flag, choices) => {
  expect(notShown(shownIn, words(choices))).toEqual([]);
  const help = helpOf(tool).get(flag);
  expect(words(choices).filter((choice) => !hasName(help, choice))).toEqual([]);
});

test.each(TEMPLATES)("the template %s stands for several commands", async (name) => {
  expect(notShown("builder.md", [name])).toEqual([]);
  expect((await resolvePackagePaths([name])).length).toBeGreaterThan(1);
});

test("the manual shows every pinned config key", () => {
  const flagOf = (key) => `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  const keys = ["configs", ...Object.keys(CONFIG_KEYS)];
  expect(notShown(BUILDER_PAGES, notShown(BUILDER_PAGES, keys).map(flagOf))).toEqual([]);
});

test("a config file may have every pinned key", () => {
  // A configuration that is not chosen is still checked, so its files need not exist.
  const build = (unchosen) => {
    const cwd = scratch({ "mkinitramfs.config.json": JSON.stringify({ configs: { unchosen } }) });
    return mkinitramfs(["--nocmd", "-o", "image"], { cwd });
  };
  const { status, stderr } = build(CONFIG_KEYS);
  expect(status, stderr).toBe(0);
  expect(build({ unheardOf: true })).toMatchObject({ status: 1, stderr: expect.stringContaining("unheardOf") });
});
