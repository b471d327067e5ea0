import fc from "fast-check";
import { expect, test } from "vitest";
import { joinChunks } from "../../../base/chunks.ts";
import { Failure } from "../../../base/failure.ts";
import { damaged, holds, reworded, STACK_TRACE } from "../../../test/support/property.ts";
import { FAKE_KERNEL, listOverHttp } from "../../../test/support/pxe.ts";
import { runIpxe } from "./interpreter.ts";

/** Runs a script on a make-believe machine, where files whose names hold `gone` are missing. */
async function run(script, files = {}, host = {}) {
  const seen = { printed: "", reports: [], booted: [] };
  async function* read(path) {
    if (path.includes("gone")) throw new Failure("ENOENT", "no such file");
    yield Buffer.from(files[path] ?? FAKE_KERNEL);
  }
  const facts = new Map([
    ["net0", { mac: "52:54:00:12:34:56" }],
    ["net0.dhcp", { ip: "192.0.2.9", 175: Buffer.of(1, 1, 7) }],
    ["smbios", { product: "Power Edge/2" }],
  ]);
  const outcome = await runIpxe(
    {
      url: new URL("http://server/d/start"),
      content: Buffer.isBuffer(script) ? script : Buffer.from(`#!ipxe\n${script}`),
    },
    {
      signal: new AbortController().signal,
      arch: "x64",
      report: (message) => seen.reports.push(message),
      async print(text) {
        seen.printed += text;
      },
      network: { facts: () => facts, configure: async () => "net0" },
      file: ({ url }) => ({ source: { name: url.origin, read }, path: url.pathname }),
      async boot(entry) {
        for (const file of [entry.kernel, ...entry.initrds]) await Array.fromAsync(file.source.read(file.path));
        seen.booted.push(entry);
        return "done";
      },
      choose: async (_, __, preferred) => ({ value: preferred, isAttended: false }),
      readKey: async () => ({ value: undefined, isAttended: false }),
      sleep: async () => {},
      ...host,
    },
  );
  return { ...seen, outcome, reports: seen.reports.join("\n") };
}

test.each([
  ["set a one  two\necho ${a}${unset}! # comment", "one two!\n"],
  ["set n b\nset ab 7\necho ${a${n}}", "7\n"],
  [
    "echo ${mac} ${net0/mac:hexhyp} ${netX/mac:hexraw} ${net0.dhcp/ip:hex} ${175.1:int8}",
    "52:54:00:12:34:56 52-54-00-12-34-56 525400123456 c0:00:02:09 7\n",
  ],
  ["echo ${product:uristring}", "Power%20Edge%2F2\n"],
  ["set ip 10.0.0.1\necho ${ip} ${net0/ip}\nclear ip\necho ${ip}", "10.0.0.1 192.0.2.9\n192.0.2.9\n"],
  ["set sp:hex 20:20\nset sp ${sp:string}\necho -n a${sp}\necho b", "a  b\n"],
  ["set i:int8 0\n:again\ninc i\niseq ${i} 3 || goto again\ninc fresh 5\necho ${i} ${fresh}", "3 5\n"],
  ["isset ${no} && echo a || echo b\nisset x || echo c && echo d\niseq a b ||\niseq a b ; echo e", "b\nd\ne\n"],
  ["goto two && echo skipped\n:one\necho one\n:two echo two\ngoto nowhere || echo caught", "two\ncaught\n"],
  ["echo a \\\n  b\\\nc", "a bc\n"],
  [
    "cpuid --ext 29 && echo 64 || echo 32\nconsole --picture x\nprompt --key 0x02 --timeout 10 Hit it && shell ||",
    "64\nHit it\n",
  ],
  [
    "menu M\nitem --gap -- -- a --\nitem --gap ------ b\nitem x X\nitem --default --key y y Y\nitem\nchoose c && echo ${c}",
    "y\n",
  ],
  ["menu --name m\nitem -m m x\nitem -m m y\nchoose --menu m --default y --timeout=5000 c\necho ${c}", "y\n"],
])("%j", async (script, printed) => {
  expect(await run(script)).toMatchObject({ printed, outcome: "local", reports: "" });
});

test("a line that fails ends the script, by file and line", async () => {
  const { printed, outcome, reports } = await run("echo a\n\nsanhook iscsi:x\necho b");
  expect({ printed, outcome }).toEqual({ printed: "a\n", outcome: "failed" });
  expect(reports).toContain("http://server/d/start:4: sanhook: this command is not supported");
});

test("chained scripts share variables, resolve names from their own URL, and return their status", async () => {
  const files = {
    "/d/sub/a": "#!ipxe\nset v 1\nexit 1",
    "/d/sub/b": "#!ipxe\nkernel k v=${v}\ninitrd ../i\nimgargs k new ${v}\nboot",
  };
  const { booted, outcome } = await run("chain gone || chain sub/a || chain --replace sub/b\necho never", files);
  expect(outcome).toBe("done");
  expect(booted).toMatchObject([{ kernel: { path: "/d/sub/k" }, initrds: [{ path: "/d/i" }], cmdline: "new 1" }]);
});

test("a failed boot can be caught, and leaves no files for the next kernel", async () => {
  const { booted } = await run("kernel gone || kernel a\ninitrd gone\nboot || goto next\n:next\ninitrd i\nchain b x=1");
  expect(booted).toMatchObject([{ kernel: { path: "/d/b" }, initrds: [{ path: "/d/i" }], cmdline: "x=1" }]);
});

test("arguments make a module for a multiboot kernel, and a file in the initrd for Linux", async () => {
  const xen = await run("kernel xen dom0_mem=1G\nmodule vmlinuz ro\nmodule initrd\nboot", { "/d/xen": "not linux" });
  expect(xen.booted).toMatchObject([
    { kernelName: "xen", modules: [{ name: "vmlinuz", cmdline: "ro" }, { name: "initrd" }] },
  ]);
  const [{ initrds }] = (await run("kernel k\ninitrd s /opt/run mode=755 mkdir=1\nboot", { "/d/s": "text" })).booted;
  const archive = await joinChunks(initrds[0].source.read());
  expect(archive.toString("latin1")).toMatch(/^070701.{8}000041ed.*opt\0.*070701.{8}000081ed.*opt\/run\0+text/is);
});

test.each([
  ["sanboot --no-describe --drive 0x80\necho never", "local", ""],
  ["shell\nchain k", "done", "asks for a shell"],
  ["imgtrust ||\nchain k", "refused", "signatures of images cannot be checked"],
  [":retry\nchain gone || sleep 5\ngoto retry", "failed", "giving up after 10 rounds"],
  [":m\nmenu\nitem a\nchoose x\ngoto m", "failed", "giving up after 10 rounds"],
  ["chain self ||", "failed", "giving up after 10 rounds"],
])("%j ends without a boot", async (script, outcome, message) => {
  const files = { "/d/self": "#!ipxe\nchain self ||" };
  expect(await run(script, files)).toMatchObject({ outcome, booted: [], reports: expect.stringContaining(message) });
});

test("over HTTP: a redirect moves the base, params are posted, escapes are harmless, and nothing large is fetched", async () => {
  const script =
    "#!ipxe\r\nset e:hex 1b:5d\r\necho ${e:string}x\r\nparams\r\nparam a b c\r\nchain next?q=1##params\r\n";
  const { entries, requests, stderr } = await listOverHttp("/start", {
    "/start": (response) => response.writeHead(302, { location: "/moved/start" }).end(),
    "/moved/start": Buffer.from(`\ufeff${script}`, "utf16le"),
    "/moved/next": "#!ipxe\nkernel file:///vmlinuz || kernel k\ninitrd i\nboot",
  });
  expect(entries).toMatchObject([{ kernel: "/moved/k", initrds: ["/moved/i"] }]);
  expect(requests.slice(2)).toMatchObject([{ method: "POST", url: "/moved/next?q=1", body: "a=b+c" }]);
  expect(stderr).toContain("\\x1b]x\n");
  expect(stderr).toContain("cannot name local files");
});

test("a damaged script ends in an outcome", () => {
  const sample = `#!ipxe
set n:int8 1
set h:hexhyp 01-02
set u:uuid 01234567-89ab-cdef-0123-456789abcdef
set a:ipv4 10.0.0.1
set e:uristring a%20b
set b:base64 YQ==
:a inc n 2
echo -n \${h:int32} \${a:ipv6} \${u:hexraw} \${e:base64} \${b:uint16} \${net0/mac:busdevfn} \${175.1} \${product:uristring}
iseq \${n} 3 && isset \${ip} || clear n
dhcp net0 && show net0.dhcp/ip
prompt --key 0x02 --timeout 5 p || sleep 1
menu --name m t
item --menu m -k x --default b B
choose --menu m -t 5 c || goto b
:b
params
param k v
kernel --name k http://server:80/\${c}?q##params \${n:hex}
initrd i /x mode=7
imgargs k a
imgstat
boot k || exit 1`;
  return holds(
    fc.asyncProperty(fc.oneof(damaged(Buffer.from(sample)), reworded(sample).map(Buffer.from)), async (bytes) => {
      const { outcome, reports } = await run(bytes);
      expect(outcome).toMatch(/^(done|local|failed)$/);
      expect(reports).not.toMatch(STACK_TRACE);
    }),
  );
});

test("a bug in one command is reported with its stack, and the script's fallback runs", async () => {
  const { printed, reports } = await run("sleep 1 || echo next", {}, { sleep: async () => Buffer.alloc(-1) });
  expect(printed).toBe("next\n");
  expect(reports).toMatch(/sleep: RangeError.*\n +at /);
});
