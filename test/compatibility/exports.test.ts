/** The package exports what the manual shows, and nothing else. */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { HOST_NODE, PROJECT } from "../support/builder.ts";
import { notShown, words } from "./manual.ts";

const PINS = {
  mkinitramfs: {
    shownIn: ["builder.md#The library", "running.md#From a test"],
    values: "Machine createInitramfs defaultRamfs defineConfig parseExtraFiles readCpio resolvePackagePaths writeCpio",
    types: "ArchiveRecord BuildResult CommandGroup Config ExtraFile InitramfsOptions MachineOptions",
  },
  "mkinitramfs/command": {
    shownIn: "writing-commands.md",
    values: "defineCommand",
    types: "Command Context Input Output",
  },
  "mkinitramfs/fetch": {
    shownIn: "network.md",
    values: "defineScheme",
    types: "Download SchemeDefinition",
  },
  "mkinitramfs/kexec": {
    shownIn: "kexec.md",
    values: `AddressSpace alignSegments contains debugInfoLine elfSegments isLoaded jump loadKernel mergeRanges overlaps
      planMultiboot readMemoryMap readMultibootHeader segmentAt subtractRanges unloadKernel usableRam`,
    types: `LoadOptions LoadPlan LoadRequest MemoryRegion MultibootDescription MultibootHeader MultibootInput
      MultibootPlan Payload Range Segment`,
  },
  "mkinitramfs/loaders": {
    shownIn: "kexec.md",
    values: "directorySource findBootEntries parseEsxiConfig",
    types: "BootEntry BootFile BootMenu EsxiConfig FileSource",
  },
  "mkinitramfs/system": {
    shownIn: "system-api.md",
    values: `dhcp download kernelArgument kernelArguments listDisks machineIdentity mount powerOff reboot run
      writeImage`,
    types: `Device DhcpOptions Disk DownloadOptions ImageSource InterfaceSettings KernelArgument ListDisksOptions
      MachineIdentity Mount MountOptions Progress RunOptions RunResult WriteImageOptions`,
  },
  "mkinitramfs/boot": {
    shownIn: "system-api.md",
    values: "bootEntry scanDisks",
    types: "BootOptions DiskEntry ScanOptions ScanResult",
  },
  "mkinitramfs/testing": {
    shownIn: "writing-commands.md",
    values: "runCommand",
    types: "RunOptions RunResult",
  },
  "mkinitramfs/trust": {
    shownIn: "signed-boot.md",
    values: "createBootPackage createOsPackage openBootPackage openOsPackage signOsPackage verifyOsPackage",
    types: "BootPackage NamedBytes OsImage OsPackage Verdict",
  },
};

const { exports } = JSON.parse(readFileSync(join(PROJECT, "package.json"), "utf8"));
const entryPoints = new Map(
  Object.entries(exports)
    .filter(([path]) => path !== "./package.json")
    .map(([path, files]) => [`mkinitramfs${path.slice(1)}`, files]),
);

/** Types leave no trace at run time, so they are read from the declarations. A form that is not known is returned whole. */
function declaredNames(file) {
  const statements = readFileSync(join(PROJECT, file), "utf8").match(/^export .*/gm);
  return statements.flatMap((statement) => {
    const list = /^export (?:type )?\{([^}]*)\}/.exec(statement)?.[1];
    if (list !== undefined) return list.match(/\w+(?=\s*(,|$))/g) ?? [];
    return /^export (?:declare )?(?:function|interface|type|const|class) (\w+)/.exec(statement)?.[1] ?? statement;
  });
}

test("the entry points are the pinned ones", () => {
  expect([...entryPoints.keys()].sort()).toEqual(Object.keys(PINS).sort());
});

describe.each(Object.entries(PINS))("%s", (specifier, { shownIn, values, types }) => {
  const names = words(`${values} ${types}`);

  test("the manual shows every pinned name", () => {
    expect(notShown(shownIn, [specifier, ...names])).toEqual([]);
  });

  test("it declares the pinned names and no others", () => {
    const remedy = "Document and pin a new export. To drop one, give the upgrade step in CHANGELOG.md.";
    expect(declaredNames(entryPoints.get(specifier).types).sort(), remedy).toEqual(names.sort());
  });

  test("the host's Node imports the pinned values and no others", () => {
    const program = `import("${specifier}").then((module) => console.log(Object.keys(module).join(" ")))`;
    const output = execFileSync(HOST_NODE, ["-e", program], { cwd: PROJECT, encoding: "utf8" });
    expect(words(output)).toEqual(words(values).sort());
  });
});
