import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { PT, readElf } from "../../base/elf.ts";
import { withFileReader } from "../../base/random-access.ts";
import { run } from "../../test/support/commands.ts";
import { scratch } from "../../test/support/files.ts";
import { attachBlob } from "./attach.ts";
import { executableBlob } from "./blob.ts";
import { preparedRuntime } from "./prepare.ts";

async function executableOf(script, options) {
  const content = attachBlob(
    (await preparedRuntime(process.arch, options)).executable,
    await executableBlob({ script, pieces: [] }, process.arch),
  );
  const program = { content: Buffer.concat(await Array.fromAsync(content.read())), mode: 0o755 };
  return join(scratch({ program }), "program");
}

async function runInExecutable(script, options) {
  return run(await executableOf(script, options), [], { env: { TZ: "America/New_York" } });
}

function runAsPublished(script, flags = []) {
  return run(process.execPath, [...flags, "-e", script], { env: { TZ: "America/New_York" } });
}

const ENCODINGS =
  "utf-8 utf-16le utf-16be latin1 ibm866 iso-8859-2 iso-8859-16 koi8-r macintosh windows-874 windows-1251 gbk gb18030 " +
  "big5 euc-jp iso-2022-jp shift_jis euc-kr";

const ENGLISH = `
  const date = new Date(1e12);
  const bytes = Buffer.from("1b244230211b2842b0a1a4a2", "hex");
  console.log(JSON.stringify([
    "${ENCODINGS}".split(" ").map((name) => new TextDecoder(name).decode(bytes)),
    date.toString(),
    date.toLocaleString("en-GB", { timeZone: "Asia/Tokyo", dateStyle: "full", timeStyle: "full" }),
    Temporal.Instant.fromEpochMilliseconds(0).toZonedDateTimeISO("Europe/Paris"),
    (1234.5).toLocaleString("en-US", { style: "currency", currency: "EUR" }),
    (5).toLocaleString("en", { style: "unit", unit: "meter" }),
    ["b", "ä", "A", "a10", "a9"].sort(new Intl.Collator("en", { numeric: true }).compare),
    ["NFC", "NFD", "NFKC", "NFKD"].map((form) => "éﬁ".normalize(form)),
    /^\\p{Script=Greek}\\p{L}\\p{RGI_Emoji}$/v.test("αж😀"),
    [new URL("http://bücher.example/ä").href, require("url").domainToUnicode("xn--bcher-kva.de"), /\\p{CWKCF}/u.test("A")],
    ["grapheme", "word", "sentence"].map((granularity) => [...new Intl.Segmenter("en", { granularity }).segment("A b. C")].length),
    new Intl.RelativeTimeFormat("en").format(-1, "day"),
    new Intl.ListFormat("en").format(["a", "b", "c"]),
    new Intl.DisplayNames("en", { type: "region" }).of("FR"),
    require("tls").rootCertificates.length,
  ]));
  const key = require("crypto").randomBytes(32);
  const tls = { ciphers: "PSK", maxVersion: "TLSv1.2", checkServerIdentity() {} };
  const server = require("tls").createServer({ ...tls, pskCallback: () => key }, (socket) => socket.end("over TLS"));
  server.listen(0, "127.0.0.1", () => {
    const pskCallback = () => ({ psk: key, identity: "test" });
    require("tls").connect({ ...tls, host: "127.0.0.1", port: server.address().port, pskCallback })
      .on("data", (text) => { console.log(String(text)); server.close(); });
  });`;

const HOT_LOOP = `
  function sum(input) {
    let from = 0;
    let total = 0;
    const run = (byte) => {
      let length = 0;
      if (byte === 15) { let next; do { next = input[from++] ?? 0; length += next; } while (next === 255); }
      return length;
    };
    while (from < input.length) {
      const byte = input[from++];
      total += run(byte & 15);
      total += input[from++] ?? 0;
      total += run(byte >> 4);
      for (let i = 0; i < 4; i++) total += i;
    }
    return total;
  }
  const input = Buffer.alloc(4e6);
  for (let i = 0, x = 1; i < input.length; i++) input[i] = (x = (x * 48271) % 2147483647) & 255;
  console.log(sum(input));`;

describe("the trimmed runtime", () => {
  test("answers in English, decodes text and speaks TLS as the published one does", async () => {
    const published = runAsPublished(ENGLISH);
    expect(published.stdout).toContain("over TLS");
    expect(await runInExecutable(ENGLISH)).toEqual(published);
  });

  test("lacks other languages, which the full one keeps", async () => {
    const script = 'console.log(new Date(0).toLocaleDateString("de", { month: "long" }))';
    expect((await runInExecutable(script)).stdout).toBe("December\n");
    expect((await runInExecutable(script, { full: true })).stdout).toBe("Dezember\n");
  });

  test("compiles a hot loop to what the interpreter makes of it", async () => {
    expect((await runInExecutable(HOT_LOOP)).stdout).toBe(runAsPublished(HOT_LOOP, ["--no-opt", "--no-maglev"]).stdout);
  });

  test("waits for the kernel's entropy only once a secret is wanted", async () => {
    const script = 'console.error(Math.random()); console.error("secret"); require("crypto").randomBytes(8);';
    const program = await executableOf(script);
    const traced = () => run("/usr/bin/strace", ["-f", "-e", "getrandom", program]).stderr.split("secret\n");
    const [[start, rest], [again]] = [traced(), traced()];
    const blocking = /getrandom.*, 0\) += /;
    expect([start, rest]).toEqual([expect.not.stringMatching(blocking), expect.stringMatching(blocking)]);
    expect(start.match(/^0\.\d+$/m)[0]).not.toBe(again.match(/^0\.\d+$/m)[0]);
  });

  test("can be mapped on arm64 with pages of up to 64 KiB", async () => {
    const { segments } = withFileReader((await preparedRuntime("arm64")).executable, readElf);
    const loads = segments.filter(({ type }) => type === PT.LOAD);
    const page = (address) => Math.floor(address / 65536);
    for (const [i, { offset, vaddr, memsz }] of loads.entries()) {
      expect(offset % 65536).toBe(vaddr % 65536);
      expect(page(vaddr + memsz - 1)).toBeLessThan(page(loads[i + 1]?.vaddr ?? Infinity));
    }
  });
});
