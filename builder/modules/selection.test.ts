import { join } from "node:path";
import { expect, test } from "vitest";
import { mergeRecords } from "../../initramfs/merge.ts";
import { bytesContent, file } from "../../initramfs/record.ts";
import { ModuleLoader } from "../../lib/modules/loader.ts";
import { mkinitramfs } from "../../test/support/builder.ts";
import { bb } from "../../test/support/commands.ts";
import { scratch, writeTree } from "../../test/support/files.ts";
import { depmod, fakeModule, moduleTree, packModules, RELEASE } from "../../test/support/modules.ts";

const inKernel = (paths) => paths.split(/\s+/).map((path) => `kernel/${path}.ko`);
const plain = (paths) => {
  const module = fakeModule();
  return Object.fromEntries(inKernel(paths).map((path) => [path, module]));
};
const builtIn = (paths, ...info) => ({
  "modules.builtin": `${inKernel(paths).join("\n")}\n`,
  "modules.builtin.modinfo": `${info.join("\0")}\0`,
});

/** A root with the index that the image gets. */
async function imageIndex({ paths, text }) {
  const lists = paths.filter((path) => /\/modules\.[\w.]+$/.test(path));
  const root = scratch(Object.fromEntries(await Promise.all(lists.map(async (path) => [path, await text(path)]))));
  return { root, loader: new ModuleLoader(() => {}, join(root, "lib/modules", RELEASE)) };
}

test("weak dependencies are packed with all that they need, but not loaded ahead", async () => {
  const files = {
    ...plain("deep listed configured other"),
    "kernel/card.ko": fakeModule({ weakdep: ["phy-a", "absent"] }),
    "kernel/phy.ko": fakeModule({ alias: "phy-a", weakdep: "deep" }),
  };
  const tree = moduleTree(files, { "usr/lib/modprobe.d/a.conf": "weakdep card configured\r\n" });
  expect((await packModules(tree, ["card"])).modules).toEqual(inKernel("card configured deep phy"));
  depmod(tree);
  writeTree(tree.directory, { "modules.weakdep": "# comment\nweakdep card listed\n" });
  const packed = await packModules(tree, ["card"]);
  expect(packed.modules).toEqual(inKernel("card configured deep listed phy"));
  const { loader } = await imageIndex(packed);
  expect(loader.plan(loader.resolve("card")[0]).map(({ module }) => module.name)).toEqual(["card"]);
  expect(loader.namesToLoadAtStart()).toEqual([]);
});

test.each([[undefined], [["loop"]], [[]]])(
  "companions of built-in modules are packed and loaded, given %j",
  async (names) => {
    const tree = moduleTree({
      ...plain("drivers/scsi/sd_mod drivers/virtio/virtio_pci fs/nls/nls_iso8859-1 fs/nls/nls_koi8-r soft weak"),
      ...builtIn(
        "drivers/scsi/scsi_mod drivers/virtio/virtio fs/fat/fat loop",
        "loop.softdep=pre: soft",
        "loop.weakdep=weak",
      ),
    });
    const packed = await packModules(tree, names);
    expect(packed.modules).toEqual(
      inKernel("drivers/scsi/sd_mod drivers/virtio/virtio_pci fs/nls/nls_iso8859-1 soft weak"),
    );
    expect((await imageIndex(packed)).loader.namesToLoadAtStart()).toEqual([
      "sd_mod",
      "virtio_pci",
      "nls_iso8859_1",
      "soft",
    ]);
  },
);

test("af_packet comes with any network driver, also a built-in one", async () => {
  const tree = moduleTree({
    ...plain("drivers/net/card fs/xfs net/packet/af_packet"),
    "extra/vendor.ko": fakeModule(),
  });
  const loaded = async (names) => (await imageIndex(await packModules(tree, names))).loader.namesToLoadAtStart();
  for (const names of [undefined, ["card"], ["vendor"]]) expect(await loaded(names)).toEqual(["af_packet"]);
  expect(await loaded(["xfs"])).toEqual([]);
  writeTree(tree.directory, builtIn("drivers/net/virtio_net"));
  expect(await loaded(["xfs"])).toEqual(["af_packet"]);
});

test.each([
  ["modules.builtin.modinfo", builtIn("fs/isofs/isofs", "isofs.license=GPL", "isofs.alias=fs-iso9660")],
  ["modules.builtin.alias", { ...builtIn("fs/isofs/isofs"), "modules.builtin.alias": "alias fs-iso9660 isofs\n" }],
  ["neither", builtIn("fs/isofs/isofs")],
])("an alias of a built-in module needs nothing, here and in the image, with %s", async (_, files) => {
  const tree = moduleTree({ ...files, "kernel/fuse.ko": fakeModule({ alias: "fs-fuseblk" }) });
  const packed = await packModules(tree, ["iso9660", "fs-iso9660", "isofs", "fuseblk"]);
  expect(packed.modules).toEqual(["kernel/fuse.ko"]);
  const { root } = await imageIndex(packed);
  expect(bb(["modprobe", "-d", root, "-S", RELEASE, "-aD", "iso9660", "fuseblk"])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^builtin isofs\ninsmod .*fuse.ko \n$/),
  });
  await expect(packModules(tree, ["udf"])).rejects.toThrow("no module udf in");
});

test("built-in drivers get their firmware, and a warning only if they matter and there is a firmware folder", async () => {
  const info = ["tg3.firmware=tigon/a.bin", "bnx2.firmware=bnx2/b.fw", "i915.firmware=i915/c.bin"];
  const tree = moduleTree(builtIn("drivers/net/ethernet/tg3 drivers/net/ethernet/bnx2 drivers/gpu/i915", ...info));
  expect((await packModules(tree)).warnings).toEqual([]);
  writeTree(tree.root, { "lib/firmware/tigon/a.bin": "microcode" });
  const { text, warnings } = await packModules(tree, ["tg3"]);
  expect([await text("lib/firmware/tigon/a.bin"), warnings]).toEqual(["microcode", [expect.stringMatching(/: bnx2$/)]]);
});

test("a named module that cannot start without its firmware is refused, unless the image has that anyway", async () => {
  const tree = moduleTree({
    "kernel/drivers/net/ethernet/bnx2.ko": fakeModule({ firmware: "bnx2/a.fw" }),
    "kernel/drivers/net/ethernet/tg3.ko": fakeModule({ firmware: "tigon/b.bin" }),
  });
  const build = async (names, added = []) => {
    const { records, warnings, refuseMissingFirmware } = await packModules(tree, names);
    refuseMissingFirmware(mergeRecords([...records, ...added], []));
    return warnings.map((warning) => warning.replace(/.*: /, ""));
  };
  await expect(build(["bnx2"])).rejects.toThrow(/the module bnx2 needs firmware: .* has none of bnx2\/a\.fw/);
  expect(await build(["bnx2"], [file("lib/firmware/bnx2/a.fw", bytesContent(""))])).toEqual(["bnx2 (bnx2/a.fw)"]);
  expect(await build(["tg3"])).toEqual(["tg3 (tigon/b.bin)"]);
  const flags = ["--nocmd", "-o", "/dev/null", "--kernel-modules", tree.directory, "--modules", "bnx2"];
  expect(mkinitramfs(flags)).toMatchObject({ status: 1, stderr: expect.stringContaining("bnx2 needs firmware") });
  expect(await build()).toEqual(["bnx2, tg3"]);
});

test("the usual set has keyboards with their buses, IPMI and watchdogs", async () => {
  const wanted = `drivers/char/ipmi/ipmi_devintf drivers/char/ipmi/ipmi_si drivers/hid/hid-chicony drivers/hid/hid-logitech-dj
    drivers/hid/i2c-hid/i2c-hid-acpi drivers/i2c/busses/i2c-designware-pci drivers/mfd/intel-lpss-pci drivers/mfd/lpc_ich
    drivers/pinctrl/intel/pinctrl-alderlake drivers/watchdog/iTCO_wdt`;
  const tree = moduleTree(plain(`${wanted} drivers/char/ipmi/kcs_bmc drivers/hid/hid-sony drivers/hid/wacom`));
  expect((await packModules(tree)).modules).toEqual(inKernel(wanted));
});

test("the usual set has RAID, LVM and LUKS, under the names of old and new kernels", async () => {
  const wanted = `arch/arm64/crypto/aes-ce-blk arch/x86/crypto/aesni-intel crypto/aes crypto/chacha crypto/essiv
    crypto/serpent_generic crypto/sha256 crypto/xts drivers/md/dm-crypt drivers/md/dm-thin-pool drivers/md/linear
    drivers/md/md-mod drivers/md/raid456`;
  const tree = moduleTree(plain(`${wanted} crypto/tcrypt drivers/crypto/padlock-aes drivers/md/dm-flakey`));
  expect((await packModules(tree)).modules).toEqual(inKernel(wanted));
});

test("the accelerated AES is loaded for a cipher, and for the processor only if it was named", async () => {
  const tree = moduleTree({
    "kernel/arch/x86/crypto/aesni-intel.ko": fakeModule({ alias: ["cpu:type:x86,*0099*", "crypto-aes"] }),
  });
  const found = async (names, wanted) =>
    (await imageIndex(await packModules(tree, names))).loader.resolve(wanted).map(({ name }) => name);
  expect(await found(undefined, "cpu:type:x86,0099")).toEqual([]);
  expect(await found(undefined, "crypto-aes")).toEqual(["aesni_intel"]);
  expect(await found(["usual", "aesni-intel"], "cpu:type:x86,0099")).toEqual(["aesni_intel"]);
});

test("a device gets only a safe watchdog driver loaded, or one that was named", async () => {
  const drivers = ["iTCO_wdt", "intel-mid_wdt"].map((name) => [
    `kernel/drivers/watchdog/${name}.ko`,
    fakeModule({ alias: "platform:dog" }),
  ]);
  const tree = moduleTree(Object.fromEntries(drivers));
  const found = async (names, wanted) =>
    (await imageIndex(await packModules(tree, names))).loader.resolve(wanted).map(({ name }) => name);
  expect(await found(undefined, "platform:dog")).toEqual(["iTCO_wdt"]);
  expect(await found(undefined, "intel-mid_wdt")).toEqual(["intel_mid_wdt"]);
  expect(await found(["usual", "intel-mid_wdt"], "platform:dog")).toEqual(["iTCO_wdt", "intel_mid_wdt"]);
});
