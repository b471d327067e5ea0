import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BB } from "../../test/support/commands.ts";
import { scratch } from "../../test/support/files.ts";
import { bbAsync, isolatedHost, start } from "../../test/support/network.ts";
import { certificates, rawServer, webServer } from "../../test/support/servers.ts";

const contents = (cwd) =>
  Object.fromEntries(readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name), "utf8")]));

test("names files after their URLs, overwrites none, and goes on after a missing one", async () => {
  const { url } = await webServer({ "/d/a%20b": "new", "/": "index", "/..%2fup": "up" });
  const cwd = scratch({ "a b": "old" });
  const { status, stderr } = await bbAsync(["wget", `${url}/gone`, `${url}/d/a b`, url, `${url}/..%2fup`], { cwd });
  expect(status).toBe(8);
  expect(stderr).toContain("/gone: the server says: 404 Not Found");
  expect(contents(cwd)).toEqual({ "a b": "old", "a b.1": "new", "index.html": "index", "..%2Fup": "up" });
});

test("-O joins files, -c completes one with or without ranges, and -nc and --spider write nothing", async () => {
  const ranged = (response, { headers }) =>
    headers.range === "bytes=3-"
      ? response.writeHead(206, { "content-range": "bytes 3-5/6" }).end("def")
      : response.writeHead(416, { "content-range": "bytes */6" }).end();
  const { url } = await webServer({ "/plain": "abcdef", "/ranged": ranged, "/kept": "new" });
  const cwd = scratch({ plain: "abc", ranged: "abc", kept: "old", both: "stale" });
  for (const line of [
    "-O both /kept /plain",
    "-c /plain /ranged",
    "-c /plain /ranged",
    "-nc /kept",
    "--spider /kept",
  ]) {
    const args = line.replaceAll("/", `${url}/`).split(" ");
    expect(await bbAsync(["wget", "-q", ...args], { cwd })).toEqual({ status: 0, stdout: "", stderr: "" });
  }
  expect(contents(cwd)).toEqual({ both: "newabcdef", plain: "abcdef", ranged: "abcdef", kept: "old" });
});

test("posts with headers and a login, over verified TLS", async () => {
  const tls = certificates();
  const { url, requests } = await webServer({ "/": "ok" }, tls);
  expect(await bbAsync(["wget", "-O-", url])).toMatchObject({ status: 5, stdout: "" });
  const args = ["-SO-", "--post-data=a=1", "--header", "X-Rack: 7", "--user=me", "--password=p@ss", url];
  const result = await bbAsync(["wget", `--ca-certificate=${tls.rootFile}`, ...args]);
  expect(result).toMatchObject({ status: 0, stdout: "ok", stderr: expect.stringContaining("  HTTP/1.1 200 OK\n") });
  const headers = { "x-rack": "7", authorization: `Basic ${btoa("me:p@ss")}` };
  expect(requests).toMatchObject([{ method: "POST", body: "a=1", headers }]);
});

test.for([
  ["a 206 that starts early", 206, "bytes 2-9/10", "23456789", 4, "0123"],
  ["a 206 that starts at 0", 206, "bytes 0-9/10", "0123456789", 4, "0123"],
  ["a 206 that starts late", 206, "bytes 6-9/10", "6789", 4, "0123"],
  ["a 206 with no range", 206, "", "456789", 4, "0123"],
  ["a 206 with no total", 206, "bytes 4-9/*", "456789", 0, "0123456789"],
  ["a 206 with no unit", 206, "4-9/10", "456789", 0, "0123456789"],
  ["a 200", 200, "", "0123456789", 0, "0123456789"],
  ["a 200 with a range", 200, "bytes 4-9/10", "456789", 0, "0123456789"],
  ["a 200 with a shorter file", 200, "", "ab", 0, "0123"],
  ["a 416 with no range", 416, "", "", 0, "0123"],
  ["a 416 with a shorter file", 416, "bytes */2", "", 0, "0123"],
])("-c does as GNU wget does after %s", async ([, code, range, body, status, file]) => {
  const head = `HTTP/1.1 ${code} X\r\n${range && `Content-Range: ${range}\r\n`}Content-Length: ${body.length}`;
  const url = await rawServer(() => `${head}\r\n\r\n${body}`);
  for (const wget of [
    ["wget", "--no-proxy"],
    [BB, "wget"],
  ]) {
    const cwd = scratch({ file: "0123" });
    expect(await start([...wget, "-qc", "-t1", `${url}/file`], { cwd }).ended).toMatchObject({ status });
    expect(contents(cwd)).toEqual({ file });
  }
});

/** Its queue of connections is full at first, so the kernel drops a client's first SYN, and takes the next a second later. */
const SLOW_SERVER = `
import socket, time
server = socket.create_server(("127.0.0.1", 80), backlog=0)
filler = socket.create_connection(("127.0.0.1", 80))
print("ready", flush=True)
while not any(row.split()[3] == "02" for row in open("/proc/net/tcp")): time.sleep(0.01)
server.accept()
client = server.accept()[0]
client.recv(4096)
client.send(b"HTTP/1.0 200 OK\\r\\n\\r\\nslow")`;

test("an address that is slow to answer is not given up for the name's next one", async () => {
  const host = await isolatedHost();
  await host.sh("for i in 3 1 2; do echo 127.0.0.$i boot.test; done >/etc/hosts");
  await host.start(["python3", "-c", SLOW_SERVER]).waitFor("ready");
  expect(await host.bb(["wget", "-qO-", "-t1", "http://boot.test/"])).toEqual({
    status: 0,
    stdout: "slow",
    stderr: "",
  });
});
