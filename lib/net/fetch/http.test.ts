/** Servers that bend the rules as ordinary ones do. */
import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { certificates, rawServer, webServer } from "../../../test/support/servers.ts";
import { fetchBytes, readUrl } from "./fetch.ts";

vi.mock("../../../base/backoff.ts", () => ({ backoff: () => 1 }));

const signal = new AbortController().signal;
const get = async (url, options = {}) => String(await fetchBytes(url, { signal, ...options }));
const OK = "HTTP/1.1 200 OK\r\n";

test.for([
  ["bare LFs", "HTTP/1.0 200 OK\nContent-Length: 4\n\nbody"],
  ["bare LFs and no length", "HTTP/1.0 200 OK\nServer: nc\n\nbody"],
  ["mixed line ends", `${OK}Server: cgi\nContent-Length: 4\r\n\nbody`],
  ["bare LFs before chunks", "HTTP/1.1 200 OK\nTransfer-Encoding: chunked\n\n4\r\nbody\r\n0\r\n\r\n"],
  ["bare LFs around chunks", "HTTP/1.1 200 OK\nTransfer-Encoding: chunked\n\n1;a=b\nb\n3\nody\n0\nA: b\nC: d\n\n"],
  ["two equal lengths", `${OK}Content-Length: 4\r\nServer: x\r\ncontent-length:04\r\n\r\nbody`],
  ["a list of equal lengths", `${OK}Content-Length: 4, 4\r\n\r\nbody`],
  ["two lengths after a 100", `HTTP/1.1 100 Continue\r\n\r\n${OK}Content-Length: 4\nContent-Length: 4\n\nbody`],
])("takes %s", async ([, answer]) => {
  expect(await get(await rawServer(() => answer))).toBe("body");
});

test.for([
  [`${OK}Content-Length: 4\r\nContent-Length: 2\r\n\r\nbody`, "different lengths"],
  [`${OK}Content-Length: 2, 4\r\n\r\nbody`, "different lengths"],
  [`${OK}Content-Length: four\r\n\r\nbody`, "not valid HTTP"],
  [`${OK}Content-Length: 9\nContent-Length: 9\n\nbody`, "cut after 4 of 9 bytes"],
  [`${OK}Transfer-Encoding: chunked\n\n4\r\nbody\r\n`, "cut after 4 bytes"],
  [`${OK}Server: ${"x".repeat(100_000)}\r\n\r\n`, "not valid HTTP"],
  [`${OK}Server: x`, "Connection reset"],
])("refuses bad answer %#", async ([answer, message]) => {
  await expect(get(await rawServer(() => answer))).rejects.toThrow(message);
});

test("leaves the line ends inside a chunk alone", async () => {
  const body = "a\n0\n\n\r".repeat(50_000);
  const chunk = `${body.length.toString(16)}\n${body}\n`;
  expect(await get(await rawServer(() => `${OK}Transfer-Encoding: chunked\n\n${chunk}${chunk}0\n\n`))).toBe(
    body + body,
  );
});

test("leaves a body that looks like a head alone", async () => {
  const body = `${OK}Content-Length: 1\nContent-Length: 2\n\n`;
  expect(await get(await rawServer(() => `${OK}\r\n${body}`))).toBe(body);
});

test.for([
  ["/caf\xc3\xa9?q=\xc3\xa9", "/caf%C3%A9?q=%C3%A9"],
  ["/caf\xe9", "/caf%E9"],
  ["/caf%C3%A9 b", "/caf%C3%A9%20b"],
])("keeps the bytes of the Location %s", async ([location, asked]) => {
  const url = await rawServer((request) =>
    request.startsWith("GET / ") ? `HTTP/1.1 302 Found\r\nLocation: ${location}\r\n\r\n` : `${OK}\r\n${request}`,
  );
  expect((await get(url)).split(" ")[1]).toBe(asked);
});

test("a URL's credentials follow a redirect within its origin, and no other", async () => {
  const to = (location) => (response) => response.writeHead(302, { location: location() }).end();
  const echo = (response, { headers }) => response.end(`${headers.host} ${headers.authorization}`);
  const other = await webServer({ "/echo": echo });
  const secure = await webServer({ "/echo": echo }, certificates());
  const home = await webServer({
    "/echo": echo,
    "/absolute": to(() => `${home.url}/echo`),
    "/relative": to(() => "echo"),
    "/port": to(() => `//127.0.0.1:${other.port}/echo`),
    "/name": to(() => `http://localhost:${home.port}/echo`),
    "/scheme": to(() => `${secure.url}/echo`),
  });
  const seen = (path) => get(home.url.replace("//", "//me:p%40ss@") + path, { insecure: true });
  for (const path of ["/absolute", "/relative"]) {
    expect(await seen(path)).toBe(`127.0.0.1:${home.port} Basic ${btoa("me:p@ss")}`);
  }
  expect(await seen("/port")).toBe(`127.0.0.1:${other.port} undefined`);
  expect(await seen("/name")).toBe(`localhost:${home.port} undefined`);
  expect(await seen("/scheme")).toBe(`127.0.0.1:${secure.port} undefined`);
});

test.for([
  ["7", "in 7 s "],
  ["Sat, 01 Jan 2000 00:00:20 GMT", "in 20 s "],
  ["86400", "in 60 s "],
  ["Fri, 31 Dec 1999 00:00:00 GMT", ""],
  ["soon", ""],
])("Retry-After: %s", async ([value, when]) => {
  const date = "Date: Sat, 01 Jan 2000 00:00:00 GMT";
  const url = await rawServer(() => `HTTP/1.1 429 Busy\r\n${date}\r\nRetry-After: ${value}\r\n\r\n`);
  const stop = new AbortController();
  const report = vi.fn(() => stop.abort());
  await expect(get(url, { signal: stop.signal, report })).rejects.toThrow();
  expect(report).toHaveBeenCalledWith(`${url}/: the server says: 429 Busy; trying again ${when}(2 of 3)`);
});

test("does not come back before the server is ready", async () => {
  let readyAt: number;
  const url = await rawServer(() => {
    readyAt ??= performance.now() + 900;
    return performance.now() < readyAt ? "HTTP/1.1 503 Busy\r\nRetry-After: 1\r\n\r\n" : `${OK}\r\nbody`;
  });
  expect(await get(url)).toBe("body");
});

test.for([
  ["the rest", "206 X\r\nContent-Range: bytes 4-9/10\r\n\r\n456789"],
  ["an earlier part", "206 X\r\nContent-Range: bytes 2-9/10\r\n\r\n23456789"],
  ["a later part", "206 X\r\nContent-Range: bytes 6-9/10\r\n\r\n6789"],
  ["no range", "206 X\r\n\r\n0123456789"],
  ["a range that its length belies", "206 X\r\nContent-Range: bytes 4-9/10\r\nContent-Length: 10\r\n\r\n0123456789"],
  ["the whole", "200 X\r\n\r\n0123456789"],
  ["a 416", "416 X\r\n\r\n"],
])("a try after a cut gets the whole file from a server that answers a range with %s", async ([, answer]) => {
  let asked = 0;
  const url = await rawServer((request) => {
    const chunks = asked++ === 0 ? "4\r\n0123\r\n" : "a\r\n0123456789\r\n0\r\n\r\n";
    const rest = request.includes("Range: bytes=4-") ? answer : `200 X\r\nTransfer-Encoding: chunked\r\n\r\n${chunks}`;
    return `HTTP/1.1 ${rest.replace("\r\n", '\r\nETag: "v"\r\n')}`;
  });
  expect(await get(url, { http: { anySuccess: true } })).toBe("0123456789");
});

test.for(["", "Content-Length: 3000000\r\n"])("a slow reader gets all that came before the hang-up", async (length) => {
  const content = randomBytes(3_000_000);
  const url = await rawServer(() => Buffer.concat([Buffer.from(`${OK}${length}\r\n`), content]));
  const chunks = [];
  for await (const chunk of readUrl(url, { signal, attempts: 1 })) chunks.push(await sleep(2, chunk));
  expect(Buffer.concat(chunks).equals(content)).toBe(true);
});
