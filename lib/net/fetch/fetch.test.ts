import { randomBytes } from "node:crypto";
import { expect, test, vi } from "vitest";
import { scratch } from "../../../test/support/files.ts";
import { certificates, ftpServer, webServer } from "../../../test/support/servers.ts";
import { fetchBytes, readUrl } from "./fetch.ts";

vi.mock("../../../base/backoff.ts", () => ({ backoff: () => 1 }));

const CONTENT = randomBytes(300_000);
const signal = new AbortController().signal;
const get = (url, options = {}) => fetchBytes(url, { signal, ...options });
const redirect =
  (location, status = 302) =>
  (response) =>
    response.writeHead(status, { location }).end();

function cutAfter(count, response, content = CONTENT, headers = {}) {
  response.writeHead(200, { "content-length": content.length, ...headers });
  response.write(content.subarray(0, count), () => response.socket.end());
}

test("sends nothing until the file is read", async () => {
  const server = await webServer({ "/a": "a", "/b": "b" });
  readUrl(`${server.url}/a`, { signal });
  await get(`${server.url}/b`);
  expect(server.requests.map(({ url }) => url)).toEqual(["/b"]);
});

test("goes on after a cut, by a range if the file has a version", async () => {
  const server = await webServer({
    "/file": (response, { headers }) => {
      const start = Number(/bytes=(\d+)-/.exec(headers.range)?.[1]);
      if (headers["if-range"] !== '"v1"') return cutAfter(100_000, response, CONTENT, { etag: '"v1"' });
      const range = `bytes ${start}-${CONTENT.length - 1}/${CONTENT.length}`;
      response.writeHead(206, { etag: '"v1"', "content-range": range }).end(CONTENT.subarray(start));
    },
  });
  const messages = [];
  expect((await get(`${server.url}/file`, { report: (text) => messages.push(text) })).equals(CONTENT)).toBe(true);
  expect(messages.join()).toMatch(/cut after \d+ of 300000 bytes; trying again \(2 of 3\)/);
});

test("without a version it reads the start again, and refuses to join two different files", async () => {
  const cutOnce = (second) => {
    let asked = 0;
    return (response) => (asked++ ? response.end(second) : cutAfter(100_000, response));
  };
  const server = await webServer({ "/same": cutOnce(CONTENT), "/other": cutOnce(randomBytes(CONTENT.length)) });
  expect((await get(`${server.url}/same`)).equals(CONTENT)).toBe(true);
  await expect(get(`${server.url}/other`)).rejects.toThrow("the file changed on the server");
});

test.each([
  ["a cut", (response) => cutAfter(5, response), "cut after 5 of 300000 bytes", 3],
  ["a cut between chunks", (response) => response.write("abc", () => response.socket.end()), "cut after 3 bytes", 3],
  ["a busy server", (response) => response.writeHead(503).end(), "503 Service Unavailable", 3],
  ["a refusal", (response) => response.writeHead(403).end(), "403 Forbidden", 1],
  ["a missing file", undefined, "404 Not Found", 1],
  ["garbage", (response) => response.socket.end("\x1b[2J\r\n\r\n"), "not valid HTTP", 1],
  ["a redirect to a local file", redirect("file:///etc/passwd"), "refusing a redirect from http to file:", 1],
  [
    "a file larger than memory",
    (response) => response.writeHead(200, { "content-length": 2 ** 50 }).write("x"),
    "does not fit in memory",
    1,
  ],
])("%s is an error after bounded tries", async (_, route, message, tries) => {
  const server = await webServer({ "/file": route });
  await expect(get(`${server.url}/file`, { allowLocal: true })).rejects.toThrow(message);
  expect(server.requests).toHaveLength(tries);
});

test("a silent server is named while it is waited for, then given up", async () => {
  const server = await webServer({ "/file": () => {} });
  const messages = [];
  const url = server.url.replace("//", "//user:secret@");
  const options = { timeoutMs: 3250, attempts: 1, report: (text) => messages.push(text) };
  await expect(get(`${url}/file`, options)).rejects.toThrow("no answer from the server");
  expect(messages).toEqual([`http://***@127.0.0.1:${server.port}/file: waiting for the server (3 s)`]);
});

test("a limit of size holds when the server tells none", async () => {
  const server = await webServer({ "/file": (response) => response.write(CONTENT) });
  await expect(get(`${server.url}/file`, { maxBytes: 1024 })).rejects.toThrow("larger than the limit of 1.0K");
});

test("HTTPS is verified, against the roots that the call allows", async () => {
  const [ours, other] = [certificates(), certificates()];
  const plain = await webServer({ "/file": "plain" });
  const server = await webServer({ "/file": "secret", "/down": redirect(`${plain.url}/file`) }, ours);
  const url = `${server.url}/file`;
  const env = { SSL_CERT_FILE: ours.rootFile };
  for (const options of [{ roots: [ours.root] }, { extraRoots: [ours.root] }, { env }, { insecure: true }]) {
    expect(String(await get(url, options))).toBe("secret");
  }
  for (const options of [{}, { roots: [other.root], env }, { roots: [], env }]) {
    await expect(get(url, options)).rejects.toThrow("the server is not trusted");
  }
  await expect(get(url.replace("127.0.0.1", "localhost"), { env })).rejects.toThrow("does not match");
  await expect(get(`${server.url}/down`, { env })).rejects.toThrow("refusing a redirect from https");
});

test("FTP", async () => {
  const { url } = await ftpServer({ "a b/file": CONTENT, empty: "" });
  expect((await get(`${url}/a%20b/file`)).equals(CONTENT)).toBe(true);
  expect(await get(`${url}/empty`)).toHaveLength(0);
  await expect(get(`${url}/missing`)).rejects.toMatchObject({ code: "ENOENT" });
  await expect(get(`${url}/x%0d%0aDELE%20empty`)).rejects.toThrow("control character");
});

test("local files are read only where that is allowed", async () => {
  const url = `file://${scratch({ "a b": "text" })}/a%20b`;
  expect(String(await get(url, { allowLocal: true }))).toBe("text");
  await expect(get(url)).rejects.toThrow("cannot name local files");
});

test("an added scheme gets the same checks", async () => {
  async function* body() {
    yield Buffer.from("abc");
  }
  const openScheme = async ({ hostname }) => ({ size: Number(hostname), body: body() });
  const commands = new Map([["fetch-mine", { openScheme }]]);
  expect(String(await get("mine://3", { commands }))).toBe("abc");
  await expect(get("mine://4", { commands })).rejects.toThrow("cut after 3 of 4 bytes");
  await expect(get("gopher://x", { commands })).rejects.toThrow(
    "no such scheme; there are file, ftp, http, https, tftp, mine",
  );
});

test("a user's scheme may pass on the errors of the global fetch, and its bugs show as bugs", async () => {
  const server = await webServer({ "/hangs-up": (response) => response.socket.destroy() });
  const through = (open) => {
    const commands = new Map([["fetch-own", { openScheme: async () => open() }]]);
    return get("own://file", { commands }).catch((error) => error);
  };
  expect(await through(() => fetch(`${server.url}/hangs-up`))).toMatchObject({ name: "Failure", code: "ECONNRESET" });
  expect(server.requests).toHaveLength(3);
  const bug = await through(() => Buffer.alloc(-1));
  expect(bug).not.toHaveProperty("code");
  expect(bug.stack).toMatch(/^own:\/\/file: RangeError.*\n +at /);
});
