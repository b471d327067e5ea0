/** No command prints the secret in a URL, and every server still gets it. */
import { expect, test } from "vitest";
import { scratch } from "./support/files.ts";
import { bbAsync } from "./support/network.ts";
import { FAKE_KERNEL } from "./support/pxe.ts";
import { webServer } from "./support/servers.ts";

const CONFIG = "LABEL a\nKERNEL vmlinuz?t=SECRET\nINITRD initrd?SECRET\nAPPEND ks=http://me:SECRET@a.test/?t=SECRET\n";
const ROUTES = {
  "/vmlinuz": FAKE_KERNEL,
  "/initrd": "initrd",
  "/moved": (response) => response.writeHead(302, { location: "/initrd?t=SECRET" }).end(),
  "/away": (response) => response.writeHead(302, { location: "gopher://SECRET@a.test/?SECRET" }).end(),
  "/pxelinux.cfg/default": CONFIG,
  "/script": "#!ipxe\necho ${cwuri}\nkernel vmlinuz?t=SECRET\nimgstat\nchain gone?t=SECRET || chain http://a:SECRET@[/",
  "/epoxy": JSON.stringify({
    v1: { files: { k: { url: "vmlinuz?t=SECRET" } }, commands: ["kexec --append=a={{kargs `epoxy.report`}}"] },
  }),
};

test.for([
  "wget -S URL/moved?t=SECRET URL/gone?SECRET URL/away",
  "wget http://me:SECRET@[/",
  "pxeboot -v --no-load --file URL/pxelinux.0",
  "pxeboot --no-load --file URL/vmlinuz?t=SECRET",
  "pxeboot -v --no-load --file URL/script?t=SECRET",
  "pxe-kexec -YnwD -l a URL/",
  "epoxy_client -dryrun -cmdline cmdline",
])("%s", async (line) => {
  const server = await webServer(ROUTES);
  const url = server.url.replace("//", "//SECRET@");
  const cwd = scratch({ cmdline: `epoxy.stage2=${url}/epoxy?t=SECRET epoxy.report=http://me:SECRET@a.test/` });
  const env = { ...process.env, TMPDIR: cwd };
  const { stdout, stderr } = await bbAsync(line.replaceAll("URL", url).split(" "), { cwd, env });
  expect(stdout + stderr).toContain("***");
  expect(stdout + stderr).not.toContain("SECRET");
  expect(server.requests.length > 0).toBe(!line.includes("["));
  for (const request of server.requests) {
    expect(request).toMatchObject({
      url: expect.not.stringContaining("*"),
      headers: { authorization: `Basic ${btoa("SECRET:")}` },
    });
  }
});

test.for([
  { chain: "gone?t=SECRET" },
  { files: { k: { url: "k?t=SECRET" } }, commands: ["echo from={{.files.k.url}}"] },
  { vars: { a: 'http://me:a "SECRET@a.test/' }, commands: [["echo", "{{.vars.a}}"]] },
])("ePoxy's dry run masks relative and malformed URLs: %j", async (v1) => {
  const { url } = await webServer({ "/epoxy": JSON.stringify({ v1 }) });
  const cwd = scratch({ cmdline: `epoxy.stage2=${url}/epoxy epoxy.report=me:SECRET@a.test/` });
  const { stdout, stderr } = await bbAsync(["epoxy_client", "-dryrun", "-cmdline", "cmdline"], { cwd });
  expect(stdout).toContain("report to ***@a.test/");
  expect(stdout + stderr).not.toContain("SECRET");
});

test("a listing has the command line as the config wrote it, and JSON has the file names too", async () => {
  const file = `--file=${(await webServer(ROUTES)).url.replace("//", "//SECRET@")}/pxelinux.0`;
  const cmdline = "ks=http://me:SECRET@a.test/?t=SECRET";
  expect((await bbAsync(["pxeboot", "--list", file])).stdout).toContain(`/initrd?***\n   cmdline  ${cmdline}\n`);
  expect(JSON.parse((await bbAsync(["pxeboot", "--list", "--json", file])).stdout).entries).toMatchObject([
    { kernel: "/vmlinuz?t=SECRET", cmdline, origin: expect.stringContaining("//***@") },
  ]);
});
