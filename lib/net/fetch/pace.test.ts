/** Slow servers, on loopback and a fake clock. */

import { once } from "node:events";
import { createServer } from "node:net";
import { setImmediate as turn } from "node:timers/promises";
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { clockMs } from "../../../base/clock.ts";
import { pause } from "../../../base/pause.ts";
import { udpServer, webServer } from "../../../test/support/servers.ts";
import { fetchBytes, readUrl } from "./fetch.ts";

const signal = new AbortController().signal;
const TOO_SLOW = /too slow: [\d.]+ bytes\/s for 75 s; the minimum is 1024 bytes\/s$/;
const BIG = "HTTP/1.1 200 OK\r\nContent-Length: 9000000\r\n\r\n";

beforeEach(async () => {
  // Loading a module takes real time, during which the fake clock would run on.
  await Promise.all([import("./http.ts"), import("./ftp.ts"), import("./tls-roots.ts"), import("../tftp/download.ts")]);
  vi.useFakeTimers({ toFake: ["setTimeout", "setInterval", "clearTimeout", "clearInterval", "hrtime"] });
});
afterEach(() => vi.useRealTimers());

/** Moves the clock on, with turns of the event loop for the sockets, until the work ends. */
async function timed(work) {
  const start = clockMs();
  let outcome = null;
  work.then(
    (value) => (outcome = { value }),
    (error) => (outcome = { error: error.message }),
  );
  while (!outcome && clockMs() - start < 1_000_000) {
    for (let i = 0; i < 4; i++) await turn();
    vi.advanceTimersByTime(50);
  }
  return { ...outcome, seconds: (clockMs() - start) / 1000 };
}

const get = (url, options = {}) => timed(fetchBytes(url, { signal, ...options }));

async function tcpServer(serve) {
  const server = createServer({ noDelay: true }, (socket) => serve(socket.on("error", () => {}).resume()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

/** Sends `start`, and then `drop` again and again. */
function drip(stream, start, drop = "x", everyMs = 8000) {
  stream.write(start, "latin1");
  const timer = setInterval(() => stream.write(drop), everyMs);
  stream.on("close", () => clearInterval(timer));
}

const dripping =
  (...how) =>
  (stream) =>
    drip(stream, ...how);
const answering = (serve) => (socket) => socket.once("data", () => serve(socket));
const after = (ms, text) => (socket) => setTimeout(() => socket.end(text), ms);
const CHUNKED = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n";

test.for([
  ["a body", "http", dripping(BIG)],
  ["a body just under the rate", "http", dripping(BIG, "x".repeat(1000), 1000)],
  ["a body after a fast start", "http", dripping(BIG + "x".repeat(2_000_000))],
  ["a body with no length", "http", dripping("HTTP/1.0 200 OK\r\n\r\n")],
  ["chunks", "http", dripping(CHUNKED, "1\r\nx\r\n")],
  ["a chunk's size", "http", dripping(`${CHUNKED}1;`)],
  ["headers", "http", dripping("HTTP/1.1 200 OK\r\nA: ")],
  ["interim responses", "http", dripping("", "HTTP/1.1 102 Processing\r\n\r\n")],
  ["redirects", "http", after(10_000, "HTTP/1.1 302 Found\r\nLocation: /again\r\n\r\n")],
  ["cuts", "http", after(10_000, `${BIG}x`)],
  ["pauses", "http", after(0, "HTTP/1.1 503 Busy\r\nRetry-After: 60\r\n\r\n")],
  ["a TLS handshake", "https", dripping("\x16\x03\x03\x10\x00")],
])("slow: %s, whatever the tries and the time-out", async ([, scheme, serve]) => {
  const url = `${scheme}://${await tcpServer(answering(serve))}/file`;
  for (const patience of [{ attempts: 99 }, { attempts: 99, timeoutMs: 600_000 }]) {
    const { error, seconds } = await get(url, patience);
    expect(error).toMatch(/too slow: .*; the minimum is 1024 bytes\/s$/);
    expect(seconds).toBeLessThan(85);
  }
});

test("the error gives the rate, after only a few lines of progress", async () => {
  const report = vi.fn();
  const { error } = await get(`http://${await tcpServer(answering(dripping(BIG)))}/file`, { report });
  expect(error).toMatch(/\/file: too slow: 0\.1 bytes\/s for 75 s; the minimum is 1024 bytes\/s$/);
  expect(report).toHaveBeenCalledTimes(4);
});

test("a silent server is waited for aloud only in the first try", async () => {
  const report = vi.fn();
  await get(`http://${await tcpServer(() => {})}/file`, { report });
  expect(report.mock.calls.map(([line]) => /\((.*)\)$/.exec(line)[1])).toEqual(["3 s", "9 s", "2 of 3", "3 of 3"]);
});

test("a flood of interim responses", async () => {
  const flood = dripping("HTTP/1.1 100 Continue\r\n\r\n".repeat(5000));
  expect((await get(`http://${await tcpServer(answering(flood))}/`)).error).toContain("more than 100 interim");
});

test("slow: FTP's greeting and its data", async () => {
  const greeting = await tcpServer(dripping("220-"));
  expect((await get(`ftp://${greeting}/file`, { timeoutMs: 600_000 })).error).toMatch(TOO_SLOW);
  const [, port] = (await tcpServer(dripping("x"))).split(":");
  const replies = { USER: "230 ok", TYPE: "200 ok", EPSV: `229 ok (|||${port}|)`, RETR: "150 ok" };
  const control = await tcpServer((socket) => {
    socket.on("data", (line) => socket.write(`${replies[String(line).slice(0, 4)] ?? "500 no"}\r\n`));
    socket.write("220 ok\r\n");
  });
  expect((await get(`ftp://${control}/file`)).error).toMatch(TOO_SLOW);
});

/** A TFTP server with no options, which sends each of `count` blocks `delayMs` after it was first asked for. */
async function lockStep(count, delayMs) {
  let next = 1;
  const port = await udpServer((bytes, reply) => {
    const block = bytes[1] === 1 ? 1 : bytes.readUInt16BE(2) + 1;
    if (block !== next || block > count) return;
    next++;
    const data = Buffer.concat([Buffer.of(0, 3, block >> 8, block), Buffer.alloc(block < count ? 512 : 0)]);
    setTimeout(() => reply(data), delayMs);
  });
  return `tftp://127.0.0.1:${port}/file`;
}

test("slow: TFTP blocks, and one block over and over", async () => {
  expect((await get(await lockStep(1000, 2000))).error).toMatch(TOO_SLOW);
  const first = Buffer.concat([Buffer.of(0, 3, 0, 1), Buffer.alloc(512)]);
  const port = await udpServer((bytes, reply) => bytes[1] === 1 && setInterval(() => reply(first), 100));
  const { error, seconds } = await get(`tftp://127.0.0.1:${port}/file`, { attempts: 99 });
  expect(error).toContain("too slow");
  expect(seconds).toBeLessThan(85);
});

function scheme(body) {
  return new Map([["fetch-blob", { openScheme: async () => ({ body: body() }) }]]);
}

test("slow: an added scheme, which counts as one server", async () => {
  const commands = scheme(async function* () {
    for (;;) yield await pause(1000).then(() => Buffer.of(0));
  });
  const down = new Set();
  expect((await get("blob://one", { commands, down })).error).toMatch(TOO_SLOW);
  expect((await get("blob://two", { commands, down })).error).toContain("bytes/s for 5 s");
});

test("lock-step TFTP over a long link works", async () => {
  const { value, seconds } = await get(await lockStep(1001, 100));
  expect(value).toHaveLength(512_000);
  expect(seconds).toBeGreaterThan(100);
});

test("a small file works after the longest pause and some thought", async () => {
  const replies = [
    after(0, "HTTP/1.1 503 Busy\r\nRetry-After: 60\r\n\r\n"),
    after(12_000, "HTTP/1.0 200 OK\r\n\r\nhi"),
  ];
  const server = await tcpServer(answering((socket) => replies.shift()(socket)));
  expect(String((await get(`http://${server}/`)).value)).toBe("hi");
});

test.for([
  ["just over the rate", 1100, {}],
  ["with the minimum lifted", 1, { rateWindowMs: Infinity }],
])("a long download works %s", async ([, rate, options]) => {
  const head = `HTTP/1.1 200 OK\r\nContent-Length: ${200 * rate}\r\n\r\n`;
  const server = await tcpServer(answering(dripping(head, "x".repeat(rate), 1000)));
  expect((await get(`http://${server}/`, options)).value).toHaveLength(200 * rate);
});

test("a slow consumer is not held against the server", async () => {
  const commands = scheme(async function* () {
    for (let i = 0; i < 3; i++) yield await pause(1000).then(() => Buffer.of(0));
  });
  async function consume() {
    let size = 0;
    for await (const chunk of readUrl("blob://a", { signal, commands }))
      size += await pause(80_000).then(() => chunk.length);
    return size;
  }
  expect((await timed(consume())).value).toBe(3);
});

test.for([
  ["trickles", dripping("x")],
  ["trickles after a fast start", dripping("x".repeat(200_000))],
  ["stalls", (response) => response.write("x".repeat(200_000))],
  [
    "trickles and cuts",
    (response) => {
      drip(response, "x");
      setTimeout(() => response.destroy(), 20_000);
    },
  ],
  ["asks for pauses", (response) => response.writeHead(503, { "retry-after": 30 }).end()],
])("a server that %s costs seconds for each further file, and its good files still come", async ([, bad]) => {
  const { url } = await webServer({ "/bad": bad, "/good": "good" });
  const down = new Set();
  expect((await get(`${url}/bad`, { down })).seconds).toSatisfy((seconds) => seconds > 45 && seconds < 85);
  for (let round = 0; round < 2; round++) {
    expect(String((await get(`${url}/good`, { down })).value)).toBe("good");
    expect((await get(`${url}/missing`, { down })).error).toContain("404");
    const { error, seconds } = await get(`${url}/bad`, { down });
    expect([error, seconds < 8]).toEqual([expect.any(String), true]);
  }
});

test("a dead server that answers again gets its full tries back", async () => {
  const { url } = await webServer({ "/silent": () => {}, "/good": "good" });
  const down = new Set();
  await get(`${url}/silent`, { down });
  expect((await get(`${url}/silent`, { down })).error).toContain("for 5 s");
  await get(`${url}/good`, { down });
  expect((await get(`${url}/silent`, { down })).error).toContain("for 15 s");
});
