/** What dnsmasq cannot show: windows, the wrap of block numbers, uploads and servers that misbehave. */
import { randomBytes } from "node:crypto";
import { expect, test, vi } from "vitest";
import { udpServer } from "../../../test/support/servers.ts";
import { fetchBytes } from "../fetch/fetch.ts";
import { uploadTftp } from "./upload.ts";

vi.mock("../../../base/backoff.ts", () => ({ backoff: () => 50 }));

const signal = new AbortController().signal;
const packet = (opcode, number, data = "") =>
  Buffer.concat([Buffer.of(0, opcode, number >> 8, number), Buffer.from(data)]);
const agreement = (options) => Buffer.from(`\0\x06${Object.entries(options).flat().join("\0")}\0`);

/** Sends a window after each acknowledgement. `lose` is asked about each block, counted from 1. */
function sender(content, { blksize = 512, windowsize = 1, wrapsTo = 0, lose = () => false, tsize = content.length }) {
  const onWire = (block) => (block < 65536 ? block : wrapsTo + ((block - 65536) % (65536 - wrapsTo)));
  let acknowledged = 0;
  return (bytes, reply) => {
    if (bytes[1] === 1) return reply(agreement({ blksize, WindowSize: windowsize, tsize }));
    if (bytes[1] !== 4) return;
    const step = Array.from({ length: windowsize + 1 }).findIndex(
      (_, i) => onWire(acknowledged + i) === bytes.readUInt16BE(2),
    );
    if (step < 0) return;
    acknowledged += step;
    for (
      let block = acknowledged + 1;
      block <= acknowledged + windowsize && (block - 1) * blksize <= content.length;
      block++
    ) {
      if (!lose(block)) reply(packet(3, onWire(block), content.subarray((block - 1) * blksize, block * blksize)));
    }
  };
}

async function get(server, options = {}) {
  return fetchBytes(`tftp://127.0.0.1:${await udpServer(server)}/file`, { signal, attempts: 1, ...options });
}

function losingOnce(...blocks) {
  const pending = new Set(blocks);
  return (block) => pending.delete(block);
}

test.each([0, 1, 512, 1024, 5000])("a file of %i bytes", async (size) => {
  const content = randomBytes(size);
  expect(await get(sender(content, { windowsize: 2 }))).toEqual(content);
});

test("a window with its first, a middle, its last and the final block lost", async () => {
  const content = randomBytes(512 * 40 + 3);
  expect(await get(sender(content, { windowsize: 8, lose: losingOnce(1, 12, 19, 41) }))).toEqual(content);
});

test.each([0, 1])("block numbers wrap to %i, also when the first block after that is lost", async (wrapsTo) => {
  const content = randomBytes(8 * 65600 + 1);
  const received = await get(sender(content, { blksize: 8, windowsize: 32, wrapsTo, lose: losingOnce(65536) }));
  expect(received.equals(content)).toBe(true);
});

test("asks again without options if the server rejects them, and ignores noise", async () => {
  const server = (bytes, reply) => {
    if (bytes[1] !== 1) return;
    if (bytes.includes("blksize")) return reply(packet(5, 8, "no options\0"));
    for (const answer of [Buffer.of(0), packet(9, 9), packet(3, 1, "plain")]) reply(answer);
  };
  expect(String(await get(server))).toBe("plain");
});

test.each([
  ["a missing file", (_, reply) => reply(packet(5, 1, "File not found\0")), "the server says: File not found"],
  ["a larger block size than asked for", (_, reply) => reply(agreement({ blksize: 9000 })), "bad option blksize=9000"],
  ["an oversized block", (_, reply) => reply(packet(3, 1, randomBytes(600))), "over the agreed 512 bytes"],
  ["a file shorter than stated", sender(Buffer.alloc(10), { tsize: 20 }), "cut after 10 of 20 bytes"],
])("%s is an error", async (_, server, message) => {
  await expect(get(server)).rejects.toThrow(message);
});

test("a server that dies in mid-transfer is given up", async () => {
  const server = sender(Buffer.alloc(5000), { lose: (block) => block > 3 });
  await expect(get(server, { timeoutMs: 500 })).rejects.toThrow("no answer from the server");
});

test("an upload ends with an empty block, and repeats a lost one", async () => {
  const blocks = [];
  const lose = losingOnce(2);
  const port = await udpServer((bytes, reply) => {
    const number = bytes[1] === 2 ? 0 : bytes.readUInt16BE(2);
    if (lose(number)) return;
    if (number > 0) blocks[number - 1] = bytes.subarray(4);
    reply(packet(4, number));
  });
  const content = randomBytes(1024);
  await uploadTftp(new URL(`tftp://127.0.0.1:${port}/file`), [content.subarray(0, 700), content.subarray(700)], {
    signal,
  });
  expect(blocks).toEqual([content.subarray(0, 512), content.subarray(512), Buffer.alloc(0)]);
});

test("a server may answer from another of its addresses", async () => {
  const content = randomBytes(5000);
  const port = await udpServer(sender(content, { windowsize: 2 }), "127.0.0.2");
  expect(await fetchBytes(`tftp://127.0.0.1:${port}/file`, { signal, attempts: 1 })).toEqual(content);
  const refusing = await udpServer((_, reply) => reply(packet(5, 1, "File not found\0")), "127.0.0.2");
  await expect(fetchBytes(`tftp://127.0.0.1:${refusing}/file`, { signal })).rejects.toMatchObject({ code: "ENOENT" });
});
