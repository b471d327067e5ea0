/** The options and fields that docs/system-api.md shows, checked by compiling a user's project against the package. */
import { spawnSync } from "node:child_process";
import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PROJECT } from "../support/builder.ts";
import { scratch } from "../support/files.ts";
import { manualText, notShown, words } from "./manual.ts";

const DOWNLOAD = "sha256 sha512 attempts timeoutSeconds headers onProgress report signal";
const PINS = {
  system: {
    Device: `name path size isReadOnly type fsType label uuid ptType ptUuid partLabel partUuid partType mountPoints
      error`,
    Disk: "model serial sectorSize isRotational isRemovable isEmpty partitions",
    ListDisksOptions: "until waitSeconds signal",
    DownloadOptions: DOWNLOAD,
    WriteImageOptions: `${DOWNLOAD} waitSeconds`,
    Progress: "received total written",
    MountOptions: "type options waitSeconds report signal",
    Mount: "path unmount",
    DhcpOptions: "interface family reach all timeoutSeconds report signal",
    InterfaceSettings: "interface mac address prefixLength gateway dns hostname server bootFile",
    RunOptions: "input env cwd check capture signal",
    RunResult: "status stdout stderr",
    KernelArgument: "name value text",
    MachineIdentity: "vendor product serial uuid architecture isEfi macs",
  },
  boot: {
    ScanOptions: "disks waitSeconds report signal",
    ScanResult: "entries unattended held",
    DiskEntry: "title id submenus device kernel initrds cmdline origin handle",
    BootOptions: "append remove reuse measure allowWrites noLoad noExec force report signal",
  },
};

const ROWS = Object.entries(PINS).flatMap(([module, types]) =>
  Object.entries(types).map(([type, keys]) => ({ module, type, keys: words(keys) })),
);

test("the manual shows every pinned key", () => {
  expect(
    notShown(
      "system-api.md",
      ROWS.flatMap(({ keys }) => keys),
    ),
  ).toEqual([]);
});

test("the types have those keys, and the manual's code and the example agent compile", () => {
  const pins = ROWS.map(
    ({ module, type, keys }) =>
      `export type ${type} = Pick<import("mkinitramfs/${module}").${type}, "${keys.join('" | "')}">;`,
  );
  const blocks = [...manualText("system-api.md").matchAll(/^```ts\n(.*?)^```/gms)];
  const compilerOptions = {
    ...{ strict: true, noEmit: true, module: "nodenext", target: "es2023" },
    ...{ types: ["node"], typeRoots: [join(PROJECT, "node_modules/@types")] },
  };
  const cwd = scratch({
    "package.json": '{ "type": "module" }',
    "tsconfig.json": JSON.stringify({ compilerOptions }),
    "node_modules/": "",
    "pins.ts": pins.join("\n"),
    ...Object.fromEntries(blocks.map(([, code], index) => [`manual${index}.ts`, code])),
  });
  symlinkSync(PROJECT, join(cwd, "node_modules/mkinitramfs"));
  cpSync(join(PROJECT, "examples/provision"), join(cwd, "provision"), { recursive: true });
  const { status, stdout } = spawnSync(join(PROJECT, "node_modules/.bin/tsc"), { cwd, encoding: "utf8" });
  expect([stdout, status]).toEqual(["", 0]);
});
