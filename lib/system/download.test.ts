import { execFileSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { built } from "../../test/support/builder.ts";
import { scratch } from "../../test/support/files.ts";
import { webServer } from "../../test/support/servers.ts";
import { download } from "./download.ts";

const BODY = randomBytes(200_000);
const hash = (kind) => createHash(kind).update(BODY).digest("hex");

test("goes on after a cut, checks both hashes and tells of its progress", async () => {
  const { url, requests } = await webServer({
    "/file"(response, { headers }) {
      const start = Number(/\d+/.exec(headers.range ?? "0"));
      const range = { etag: '"1"', "content-length": BODY.length - start };
      if (start === 0) response.writeHead(200, range).write(BODY.subarray(0, 9000), () => response.socket.end());
      else
        response
          .writeHead(206, { ...range, "content-range": `bytes ${start}-199999/200000` })
          .end(BODY.subarray(start));
    },
  });
  const [path, progress, messages] = [`${scratch()}/file`, [], []];
  const result = await download(`${url}/file`, path, {
    sha256: hash("sha256").toUpperCase(),
    sha512: hash("sha512"),
    headers: { Authorization: "Bearer x" },
    onProgress: (each) => progress.push(each),
    report: (message) => messages.push(message),
  });
  expect(result).toEqual({ size: BODY.length });
  expect(readFileSync(path).equals(BODY)).toBe(true);
  expect(requests.at(-1).headers).toMatchObject({ range: "bytes=9000-", authorization: "Bearer x" });
  expect(progress.at(-1)).toEqual({ received: BODY.length, total: BODY.length, written: BODY.length });
  expect(messages.join()).toContain("trying again (2 of 5)");
});

test("a failure keeps the old file, and leaves nothing else", async () => {
  const stop = new AbortController();
  const { url } = await webServer({ "/file": BODY, "/stalls": (response) => response.write("part") });
  const directory = scratch({ file: "old" });
  const fails = (name, options, path = `${directory}/file`) => expect(download(url + name, path, options)).rejects;
  await fails("/file?token=secret", { sha256: "0".repeat(64) }).toMatchObject({
    code: "UNTRUSTED",
    message: expect.not.stringContaining("secret"),
  });
  for (const sha256 of ["", null, hash("sha512")])
    await fails("/file", { sha256 }).toMatchObject({ code: "BAD_INPUT" });
  for (const options of [{ hash: hash("sha256") }, { SHA256: "" }, { attempts: Number.NaN }, { timeoutSeconds: 0 }])
    await fails("/file", options).toMatchObject({ code: "BAD_INPUT" });
  await fails("/missing", {}).toMatchObject({ code: "ENOENT" });
  await fails("/file", {}, directory).toMatchObject({ code: "EISDIR" });
  await fails("/stalls", { attempts: 1, timeoutSeconds: 0.25 }).toMatchObject({ code: "ETIMEDOUT" });
  await fails("/stalls", { signal: stop.signal, onProgress: () => stop.abort("stop") }).toBe("stop");
  expect(readdirSync(directory)).toEqual(["file"]);
  expect(readFileSync(`${directory}/file`, "utf8")).toBe("old");
});

test("a file is replaced through a link, and stays private", async () => {
  const { url } = await webServer({ "/key": "new" });
  const directory = scratch({ key: { content: "old", mode: 0o600 } });
  symlinkSync("key", `${directory}/link`);
  await download(new URL("/key", url), `${directory}/link`);
  expect([readFileSync(`${directory}/key`, "utf8"), statSync(`${directory}/key`).mode & 0o777]).toEqual(["new", 0o600]);
});

test("a fetch-SCHEME command adds its scheme, with its errors' codes", () => {
  const cwd = scratch({
    "fetch-blob.js": `import { defineScheme } from "mkinitramfs/fetch";
      export default defineScheme({ summary: "", open({ hostname }) {
        if (hostname === "bad") throw Object.assign(new Error("no such blob"), { code: "ENOENT" });
        return { body: [Buffer.from(hostname)] };
      } });`,
    "get.mjs": `import { download } from "mkinitramfs/system";
      download("blob://good", "file").then(() => download("blob://bad", "file")).catch(({ code }) => console.log(code));`,
  });
  built(["--format", "dir", "-o", "root", "init", "./fetch-blob.js", "./get.mjs"], { cwd });
  expect(execFileSync("get", { cwd, env: { PATH: `${cwd}/root/bbin` }, encoding: "utf8" })).toBe("ENOENT\n");
  expect(readFileSync(`${cwd}/file`, "utf8")).toBe("good");
});
