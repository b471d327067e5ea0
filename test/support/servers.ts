/** Servers on loopback that last for one test. */
import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import * as http from "node:http";
import * as https from "node:https";
import { createServer } from "node:net";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { scratch } from "./files.ts";
import { start } from "./network.ts";

/** A root, and a certificate from it for these names, such as `IP:127.0.0.1,DNS:boot.test`. */
export function certificates(names = "IP:127.0.0.1") {
  const cwd = scratch();
  const make = (name, more) =>
    execFileSync(
      "openssl",
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem ${more}`
        .trim()
        .split(" "),
      { cwd, stdio: "pipe" },
    );
  make("root", "");
  make("server", `-CA root.pem -CAkey root.key -addext subjectAltName=${names} -addext basicConstraints=CA:FALSE`);
  const read = (name) => readFileSync(join(cwd, name), "utf8");
  return { rootFile: join(cwd, "root.pem"), root: read("root.pem"), key: read("server.key"), cert: read("server.pem") };
}

/**
 * Serves `{ "/path": content or handler }`, over TLS if given a key and certificate. A path is looked up with its query,
 * then without. `requests` gets `{ method, url, headers, body }` for each.
 */
export async function webServer(routes, tls = undefined) {
  const requests = [];
  async function answer(request, response) {
    const { method, url, headers } = request;
    requests.push({ method, url, headers, body: Buffer.concat(await request.toArray()).toString() });
    const route = routes[url] ?? routes[url.split("?")[0]];
    if (typeof route === "function") route(response, request);
    else if (route === undefined) response.writeHead(404).end();
    else response.end(route);
  }
  const server = tls ? https.createServer(tls, answer) : http.createServer(answer);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address();
  return { port, url: `${tls ? "https" : "http"}://127.0.0.1:${port}`, requests, routes };
}

/** Answers each request with the Latin-1 text or the bytes that `answer(request)` returns, and hangs up. */
export async function rawServer(answer) {
  const server = createServer((socket) => {
    socket.on("error", () => {}).once("data", (request) => socket.end(answer(request.toString("latin1")), "latin1"));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Calls `answer(bytes, reply)` for each datagram, and returns the port. Replies may come from another address. */
export async function udpServer(answer, repliesFrom = undefined) {
  const socket = createSocket("udp4");
  const sender = repliesFrom ? createSocket("udp4").bind(0, repliesFrom) : socket;
  for (const each of new Set([socket, sender])) {
    each.on("message", (bytes, { port }) => answer(bytes, (reply) => sender.send(reply, port, "127.0.0.1")));
    onTestFinished(() => void each.close());
  }
  await once(socket.bind(0, "127.0.0.1"), "listening");
  return socket.address().port;
}

/** A real FTP server for these files. */
export async function ftpServer(files) {
  const server = start(["/usr/bin/python3", "-m", "pyftpdlib", "-i", "127.0.0.1", "-p", "0", "-d", scratch(files)]);
  const [, port] = await server.waitFor(/on 127\.0\.0\.1:(\d+)/);
  return { port, url: `ftp://127.0.0.1:${port}` };
}
