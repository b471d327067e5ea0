import { expect, onTestFinished, test } from "vitest";
import { reportKernel, unifiedImage } from "../../../test/support/kernels.ts";
import { scanned } from "../../../test/support/loaders.ts";
import { withUnifiedParts } from "../../boot/unified-parts.ts";
import { Staging } from "../../kexec/staging.ts";
import { unwrapKernel } from "../../kexec/unwrap.ts";

const BASE = { ".osrel": "ID=os\nNAME=OS", ".uname": "6.1", ".cmdline": "own\n", ".linux": reportKernel() };
const IMAGE = unifiedImage(
  { ...BASE, ".ucode": "<ucode>", ".initrd": "<initrd>" },
  { ".profile": "ID=main" },
  { ".profile": 'ID=Reset\nTITLE="Factory reset"', ".cmdline": "wipe", ".osrel": "ID=a\nNAME=OS" },
  { ".profile": "# nameless", ".initrd": "<third>" },
);
const addOn = (cmdline, more = {}) => unifiedImage({ ".cmdline": cmdline, ...more });
const cmdlines = ({ entries }) => entries.map(({ cmdline }) => cmdline);

/** The command line that the kernel gets, and the marked texts in its initrds. */
async function started(entry, cmdline = entry.cmdline) {
  const staging = new Staging();
  onTestFinished(() => staging.close());
  const kernel = { name: "image", read: () => entry.kernel.source.read(entry.kernel.path) };
  const given = withUnifiedParts({ kernel, initrds: [], cmdline }, entry.unified, new AbortController().signal);
  const { request } = await unwrapKernel(staging, given);
  const { bytes } = await staging.initrd(request.initrds);
  return [
    request.cmdline,
    bytes
      .toString()
      .match(/<[\w ]+>|\.extra\/\w+\/[\w.]+/g)
      .join(""),
  ];
}

test("each profile is an entry, and the first is the default", async () => {
  const { entries, chosen, reports } = await scanned({ "EFI/Linux/os+3.efi": IMAGE });
  expect(entries.map(({ id, title, cmdline }) => [id, title, cmdline])).toEqual([
    ["os", "OS", "own"],
    ["os.efi@reset", "OS (Factory reset)", "wipe"],
    ["os.efi@2", "OS (Profile #3)", "own"],
  ]);
  expect([chosen, reports]).toEqual(["OS", []]);
});

test.each([
  ["os*", "OS"],
  ["os.efi@RESET", "OS (Factory reset)"],
])("default %s", async (pattern, chosen) => {
  expect(await scanned({ "EFI/Linux/os.efi": IMAGE, "loader/loader.conf": `default ${pattern}` })).toMatchObject({
    chosen,
  });
});

test("an entry loads its profile, whatever becomes of its command line", async () => {
  const { entries } = await scanned({ "EFI/Linux/os.efi": IMAGE, "loader/addons/a.addon.efi": addOn("added") });
  expect(await started(entries[0])).toEqual(["own added", "<ucode><initrd>"]);
  expect(await started(entries[1], "")).toEqual(["wipe added", "<ucode><initrd>"]);
  expect(await started(entries[2], "edited")).toEqual(["edited", "<ucode><third>"]);
  expect(await started(entries[1], "@2 edited")).toEqual(["edited", "<ucode><third>"]);
});

test("add-ons apply in systemd-stub's order, and those that it would skip do not", async () => {
  const full = (name) => addOn(name, { ".ucode": `<ucode ${name}>`, ".initrd": `<initrd ${name}>` });
  const own = "boot/EFI/Linux/os.efi.extra.d";
  const { entries, reports } = await scanned({
    "boot/EFI/Linux/os+2-1.efi": IMAGE,
    "boot/loader/addons/z.addon.efi": full("global"),
    "boot/loader/credentials/g.cred": "<g>",
    [`${own}/B.ADDON.EFI`]: full("B"),
    [`${own}/a.addon.efi`]: addOn("a\n", { ".uname": "6.1" }),
    [`${own}/c.addon.efi`]: addOn("other", { ".uname": "6.2" }),
    [`${own}/d.addon.efi`]: addOn("kernel", { ".linux": "k" }),
    [`${own}/e.addon.efi`]: "junk",
    [`${own}/f.efi`]: addOn("misnamed"),
    [`${own}/x.confext.raw`]: "<x>",
    [`${own}/y.raw`]: "<y>",
  });
  expect(await started(entries[0])).toEqual([
    "own global B a",
    "<ucode B><ucode global><ucode><initrd>" +
      ".extra/global_credentials/g.cred<g>.extra/confext/x.confext.raw<x>.extra/sysext/y.raw<y>" +
      "<initrd global><initrd B>",
  ]);
  expect(reports).toEqual([
    `sda1:/${own}/d.addon.efi: skipped: it holds a kernel`,
    `sda1:/${own}/e.addon.efi: skipped: it is not an EFI program`,
  ]);
});

test.each([
  ["loader/entries/a.conf", "uki /os.efi", "own added", 0],
  ["loader/entries/a.conf", "uki /os.efi\nprofile 1", "wipe added", 1],
  ["loader/entries/a.conf", "efi \\os.efi\nprofile 2\noptions given", "given added", 2],
  ["loader/entries/a.conf", "linux /os.efi\noptions @1", "wipe added", 1],
  ["grub/grub.cfg", "menuentry a { linux /os.efi @1 given; }", "given added", 1],
  ["grub/grub.cfg", "menuentry a { linux /os.efi; }", "own added", 0],
])("%s with %j", async (path, text, cmdline, profile) => {
  const { entries } = await scanned({ [path]: text, "os.efi": IMAGE, "os.efi.extra.d/a.addon.efi": addOn("added") });
  expect(entries).toMatchObject([{ cmdline, unified: { profile } }]);
});

test("an entry for a profile that does not exist starts no other", async () => {
  const { entries, reports } = await scanned({ "loader/entries/a.conf": "uki /os.efi\nprofile 7", "os.efi": IMAGE });
  expect(reports).toEqual(["sda1:/os.efi: it has no profile 7"]);
  await expect(started(entries[0])).rejects.toThrow("it has no profile 7");
});

test("under Secure Boot, an add-on needs a signature, and the image keeps its command line", async () => {
  const signed = addOn("signed");
  // The size of the certificate table, in the optional header's fifth data directory.
  signed.writeUInt32LE(8, signed.readUInt32LE(60) + 24 + 148);
  const files = {
    "loader/entries/a.conf": "uki /os.efi\noptions given",
    "loader/addons/a.addon.efi": addOn("unsigned"),
    "loader/addons/b.addon.efi": signed,
    "os.efi": IMAGE,
  };
  expect(cmdlines(await scanned(files))).toEqual(["given unsigned signed"]);
  const secure = await scanned(files, { isSecureBoot: true });
  expect(cmdlines(secure)).toEqual(["own signed"]);
  expect(secure.reports).toEqual([
    "sda1:/loader/addons/a.addon.efi: skipped: Secure Boot is on, and it is not signed",
    "sda1:/loader/addons/b.addon.efi: the add-on's signature is not checked",
  ]);
});
