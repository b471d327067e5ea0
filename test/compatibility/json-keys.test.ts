/** The keys of `--json` outputs that the manual shows. `a.b` is the key `b` in `a`, and `*` is any index or name. */
import { beforeAll, describe, expect, test } from "vitest";
import { listAsJson } from "../../lib/boot/listing.ts";
import { directorySource, findBootEntries } from "../../lib/loaders/index.ts";
import { built, mkinitramfs } from "../support/builder.ts";
import { lastingDirectory, scratch } from "../support/files.ts";
import { bbAsync, isolatedHost } from "../support/network.ts";
import { enrolledKeys, signingFlags } from "../support/secure-boot.ts";
import { webServer } from "../support/servers.ts";
import { succeed } from "../support/signing.ts";
import { smallFirmwareImage } from "../support/unified-images.ts";
import { testKernel } from "../support/vm.ts";
import { notShown, words } from "./manual.ts";

const inEach = (list, keys) =>
  words(keys)
    .map((key) => `${list}.*.${key}`)
    .join(" ");
const MENU_KEYS = `default ${inEach("entries", "title kernel initrds cmdline modules submenus id origin")}`;
const PROGRAM_KEYS = "title submenus options bootOption unavailable id path device origin";
const WRAPPER_KEYS = "format arch kernelVersion kernelSize cmdline signed".replace(/\w+/g, "wrapper.$&");

/** Each row is a command, where the manual shows its keys, the keys, and a function that gives real outputs. */
const PINS = [
  ["mkinitramfs", "builder.md", "output format compression arch commands size sha256 memory warnings", () => [summary]],
  ["mkinitramfs", "builder.md", "configFile replaced", () => [summary]],
  ["mkinitramfs", "builder.md", "signedBy", buildSigned],
  ["inspect", "running.md#inspect", "carried", inspect()],
  ["inspect", "running.md#inspect", inEach("entries", "name type mode uid gid mtime size target device"), inspect()],
  ["inspect", "running.md#inspect", WRAPPER_KEYS, inspectUnified],
  ["inspect --diff", "running.md#inspect", inEach("differences", "name change details"), inspect("--diff", "empty")],
  ["inspect --sizes", "running.md#inspect", "total files runtime dependencies", inspect("--sizes")],
  ["inspect --sizes", "running.md#inspect", inEach("commands", "own shared"), inspect("--sizes")],
  ["boot --list", "booting.md#Listing", `${MENU_KEYS} fallbacks onTimeout timeout`, listDirectories],
  ["boot --list", "booting.md#Listing", inEach("entries", "protocol devicetree devicetreeDirectory"), listDirectories],
  ["boot --list", "booting.md#Listing", inEach("entries.*.modules", "path cmdline"), listDirectories],
  ["boot --list", "booting.md#Listing", inEach("entries", "device"), listPartition],
  ["boot --list", "boot-order.md#Listing", inEach("programs", PROGRAM_KEYS), listPrograms],
  ["pxeboot --list", "booting.md#Listing", MENU_KEYS, listServer],
  [
    "lsblk",
    "system-api.md#JSON from commands",
    `blockdevices ${inEach("blockdevices", "name size mountpoints")}`,
    lsblk,
  ],
  ["ip", "system-api.md#JSON from commands", `*.ifname *.operstate ${inEach("*.addr_info", "local prefixlen")}`, ip],
];

const GRUB =
  "timeout=3\nfallback=1\nmenuentry a { multiboot /k; module /m x; }\nmenuentry b { linux /k; devicetree /t; }";
const SYSLINUX = "DEFAULT a\nONTIMEOUT b\nLABEL a\nKERNEL /k\nLABEL b\nKERNEL /l\nFDTDIR /trees\n";

let cwd = "";
let summary = "";

beforeAll(() => {
  cwd = lastingDirectory({ "mkinitramfs.config.json": "{}" });
  summary = built(["--json", "-o", "image", "init"], { cwd }).stdout;
  built(["--nocmd", "-o", "empty"], { cwd });
});

function inspect(...args) {
  return () => [mkinitramfs(["inspect", "image", "--json", ...args], { cwd }).stdout];
}

async function buildSigned() {
  const flags = [...signingFlags(enrolledKeys()), "--allow-open-console", "--json", "-o", "signed"];
  return [built(smallFirmwareImage("uki", (await testKernel()).kernel, ...flags), { cwd }).stdout];
}

async function inspectUnified() {
  built(smallFirmwareImage("uki", (await testKernel()).kernel, "-o", "unified"), { cwd });
  return [built(["inspect", "unified", "--json"], { cwd }).stdout];
}

function listDirectories() {
  const volumes = [scratch({ "boot/grub/grub.cfg": GRUB }), scratch({ "extlinux.conf": SYSLINUX })];
  return volumes.map((volume) => succeed(volume, "boot", "--list", "--json", "."));
}

/** Only a block device gives `device`, so a directory is described as one, and passed to the code that `boot` prints with. */
async function listPartition() {
  const source = directorySource(scratch({ "extlinux.conf": SYSLINUX }));
  return [listAsJson(await findBootEntries({ ...source, volume: { device: "sda1", disk: "sda" } }))];
}

/** Only a machine with UEFI has programs, so these are passed to the code that `boot` prints with. */
function listPrograms() {
  const file = { path: "/a.efi", source: { volume: { device: "sda1" } } };
  const program = { title: "A", id: "a", file, options: "", origin: "grub.cfg:1" };
  return [
    listAsJson({ entries: [] }, [
      { ...program, option: 3 },
      { ...program, unavailable: "no option" },
    ]),
  ];
}

async function listServer() {
  const { url } = await webServer({ "/default": SYSLINUX });
  return [(await bbAsync(["pxeboot", "--list", "--json", "--file", `${url}/default`])).stdout];
}

async function lsblk() {
  return [(await bbAsync(["lsblk", "--json"])).stdout];
}

async function ip() {
  return [await (await isolatedHost()).sh("$BBIN/ip -j address")];
}

function hasPath(value, [key, ...rest]) {
  if (key === undefined) return value !== undefined;
  const children = key === "*" ? Object.values(value ?? {}) : [value?.[key]];
  return children.some((child) => hasPath(child, rest));
}

describe.each(PINS)("%s --json, in %s: %s", (_, shownIn, keys, outputs) => {
  test("the manual shows the keys", () => {
    expect(notShown(shownIn, keys.match(/\w+/g))).toEqual([]);
  });

  test("the output has the keys", async () => {
    const values = (await outputs()).map((output) => JSON.parse(output));
    expect(words(keys).filter((path) => !hasPath(values, ["*", ...path.split(".")]))).toEqual([]);
  });
});
