/** What a boot server's config boots when nobody is at the console. */
import { readdirSync, readFileSync } from "node:fs";
import { relative } from "node:path";
import { expect, test } from "vitest";
import { scratch, sharedData } from "../../test/support/files.ts";
import { bbAsync } from "../../test/support/network.ts";
import { webServer } from "../../test/support/servers.ts";

const faults = sharedData("faults/servers");
const DISKS = { status: 0, stdout: "", stderr: expect.stringContaining("the config says to boot from the disks") };
const nothing = (why) => ({ status: 1, stdout: "", stderr: expect.stringMatching(why) });
const boots = (what) => ({ status: 0, stdout: expect.stringMatching(what) });
const INSTALL = "LABEL install\nKERNEL installer\n";
const grub = (entry, more = "") => ({
  "/grub/grub.cfg": `default=1\n${more}\nmenuentry install { linux /installer; }\nmenuentry usual {\n${entry}\n}`,
});
const pxelinux = (text, more = {}) => ({ "/pxelinux.cfg/default": text, ...more });

async function dryRun(routes, file = "pxelinux.0", ...args) {
  const { url } = await webServer(routes);
  return bbAsync(["pxeboot", "--no-load", "--reuse=", "--file", `${url}/${file}`, ...args]);
}

test.skipIf(!faults).each([
  ["net-grub-local", "grubx64.efi", DISKS],
  ["net-grub-chain-c32", "grubx64.efi", DISKS],
  ["ipxe-lkrn", "pxelinux.0", boots(/stilt\/vmlinuz\n.*\n.*role=a\n/)],
  ["mboot-ipappend", "pxelinux.0", boots(/cmdline .* BOOTIF=01(-\w\w){6}\n/)],
])("the shared fault %s", async (name, file, expected) => {
  const root = `${faults}/${name}`;
  const files = readdirSync(root, { recursive: true, withFileTypes: true }).filter((each) => each.isFile());
  const paths = files.map((each) => `${each.parentPath}/${each.name}`);
  const routes = Object.fromEntries(paths.map((path) => [`/${relative(root, path)}`, readFileSync(path)]));
  expect(await dryRun(routes, file)).toMatchObject(expected);
});

test.each([
  ["a config on the disk", grub("set root=(hd0,1)\nconfigfile /grub/grub.cfg"), DISKS],
  ["a search for a config", grub("search -s root -l boot\nconfigfile /grub2/grub.cfg"), DISKS],
  ["a default that halts", grub("halt"), nothing(/usual: .*it stops the machine/)],
  ["a config that halts before its menu", { "/grub/grub.cfg": "menuentry i { linux /i; }\nhalt" }, nothing("stops")],
  [
    "an inner config with nothing that boots",
    { ...grub("linux /installer", "configfile /inner"), "/inner": "menuentry setup { fwsetup; }" },
    nothing("firmware's setup"),
  ],
  [
    "a DEFAULT line that cannot be used",
    pxelinux(Buffer.from(`DEFAULT\xa0disk\n${INSTALL}LABEL disk\nLOCALBOOT 0`, "latin1")),
    nothing("default:1: the default line has a no-break space"),
  ],
  [
    "a MENU DEFAULT that leads nowhere",
    pxelinux(`UI menu.c32\n${INSTALL}LABEL cpu\nMENU DEFAULT\nCOM32 ifcpu64.c32\nAPPEND gone`),
    nothing("cpu: .*leads to no kernel"),
  ],
  [
    "an INCLUDE that may hold the default, and is refused",
    pxelinux(`UI menu.c32\n${INSTALL}INCLUDE more`, { "/more": (response) => response.writeHead(403).end() }),
    nothing("the default: .*cannot include more"),
  ],
  ["a token in an INCLUDE", pxelinux("INCLUDE x?token"), nothing(/cannot include x\?\*{3}:/)],
  ["a broken default and its fallback", grub("halt", "fallback=0"), boots("/installer")],
  [
    "a module that we do not run",
    pxelinux(`DEFAULT next\n${INSTALL}LABEL next\nCOM32 pxechn.c32`),
    nothing("starts no kernel"),
  ],
  ["a default that is no label", pxelinux(`DEFAULT locl\n${INSTALL}LABEL local\nLOCALBOOT 0`), nothing("locl: ")],
  ["a chain loader as the default", pxelinux(`DEFAULT chain.c32\n${INSTALL}`), DISKS],
  [
    "a first label that fails",
    pxelinux(`UI menu.c32\nLABEL next\nCONFIG gone\n${INSTALL}`),
    nothing("cannot read gone"),
  ],
  ["ONTIMEOUT .localboot", pxelinux(`DEFAULT install\nONTIMEOUT .localboot 0\n${INSTALL}`), DISKS],
  [
    "IPAPPEND for mboot.c32",
    pxelinux("LABEL x\nKERNEL mboot.c32\nAPPEND xen a --- linux b\nIPAPPEND 2"),
    boots(/cmdline +a\n +module +\/linux b BOOTIF=/),
  ],
  [
    "iPXE with a script as its initrd",
    pxelinux("LABEL x\nLINUX boot/IPXE.KRN\nAPPEND initrd=s\nIPAPPEND 2", {
      "/s": "#!ipxe\nkernel k ro\ninitrd i\nboot",
    }),
    boots(/kernel +\/boot\/k\n/),
  ],
  ["iPXE under GRUB", grub("linux16 /ipxe.lkrn dhcp '&&' exit"), DISKS],
  ["iPXE with no script", pxelinux(`LABEL x\nKERNEL ipxe.lkrn\n${INSTALL}`), nothing("only a script can be run")],
  [
    "iPXE that leads back to itself",
    pxelinux("LABEL x\nKERNEL ipxe.lkrn\nAPPEND chain pxelinux.0", { "/pxelinux.0": Buffer.alloc(9) }),
    nothing("more than 4 starts of iPXE"),
  ],
])("%s", async (_, routes, expected) => {
  expect(await dryRun(routes)).toMatchObject(expected);
});

test("a disk's config may start iPXE too", async () => {
  const { url } = await webServer({ "/s": "#!ipxe\nkernel k\ninitrd i\nboot" });
  const volume = scratch({ "isolinux/isolinux.cfg": `LABEL x\nKERNEL ipxe.krn\nAPPEND chain ${url}/s` });
  expect(await bbAsync(["boot", "--no-load", volume])).toMatchObject(boots(/kernel +\/k\n/));
});

test.each([
  ["exit 1", DISKS],
  ["sanboot --no-describe", DISKS],
  ["kernel chain.c32\nboot", DISKS],
  ["sanboot iscsi:server::::disk", nothing("only a local drive")],
  ["chain gone", nothing("404")],
  ["certstore x\nimgtrust", nothing("not supported")],
])("the script %j does not lead to the server's other config", async (script, expected) => {
  expect(await dryRun(pxelinux(INSTALL, { "/start": `#!ipxe\n${script}` }), "start")).toMatchObject(expected);
});

test.each(["imgtrust --permanent", "chain inner ||"])("after %s, nothing unsigned boots", async (line) => {
  const routes = pxelinux(INSTALL, { "/start": `#!ipxe\n${line}\nchain installer`, "/inner": "#!ipxe\nimgverify a b" });
  expect(await dryRun(routes, "start")).toMatchObject(nothing("signatures of images cannot be checked"));
});

test("an entry that nothing has fails, and one in a script's later menu is found", async () => {
  const menu = (item, then) => `menu\nitem ${item} Title\nchoose x\n${then}`;
  const script = `#!ipxe\n${menu("a", menu("b", "kernel k\ninitrd i\nboot"))}`;
  const routes = pxelinux(INSTALL, { "/start": script });
  expect(await dryRun(routes, "pxelinux.0", "--entry=other")).toMatchObject(
    nothing(/no entry other.*\n +1\. install\n/),
  );
  expect(await dryRun(routes, "start", "--entry=install")).toMatchObject(
    nothing(/no entry install.*\n +1\. Title \(b\)\n/),
  );
  expect(await dryRun(routes, "start", "--entry=b")).toMatchObject(boots("/k"));
});

test.each([
  ["pxelinux.cfg/default", "LABEL a\nKERNEL /caf\xe9"],
  ["grub/grub.cfg", "menuentry a { linux (http)/caf\xe9; }"],
  ["boot.ipxe", "#!ipxe\nchain /caf\xe9"],
])("a Latin-1 name in %s reaches the server as its bytes", async (file, text) => {
  const { url, requests } = await webServer({ [`/${file}`]: Buffer.from(text, "latin1"), "/caf%E9": "kernel" });
  const { stdout } = await bbAsync(["pxeboot", "--no-load", "--file", `${url}/${file}`]);
  expect(stdout).toMatch(/kernel +\/caf(%E9|\\xe9)\n/);
  expect(requests.map((request) => request.url).join()).not.toContain("%EF");
});
