/**
 * Repairs what ordinary servers send and Node's HTTP parser refuses: lines that end in a bare LF (RFC 9112, 2.2), and a
 * Content-Length that is repeated (RFC 9110, 8.6). The parser's lenient mode still refuses the second, and misreads
 * chunks.
 */
import { maxHeaderSize } from "node:http";
import type { Socket } from "node:net";
import { Duplex } from "node:stream";
import { Failure } from "../../../base/failure.ts";
import { ChunkReader } from "../../../initramfs/chunk-reader.ts";

/** A flood of these would keep us too busy to count the time that it takes. */
const MAX_INTERIM_RESPONSES = 100;

/** Up to the empty line. What is too long, cut short or not HTTP is returned as it is, for the parser to refuse. */
async function takeHead(reader: ChunkReader): Promise<string> {
  let text = "";
  while (text.length <= maxHeaderSize && "HTTP/".startsWith(text.trimStart().slice(0, 5))) {
    const chunk = await reader.some(maxHeaderSize);
    if (chunk.length === 0) break;
    text += chunk.toString("latin1");
    const end = /\n\r?\n/.exec(text);
    if (!end) continue;
    const length = end.index + end[0].length;
    reader.unread(Buffer.from(text.slice(length), "latin1"));
    return text.slice(0, length);
  }
  return text;
}

function withOneLength(head: string): string {
  let first: string | undefined;
  return head.replace(/(?<=\n)(content-length:)([^\n]*)\n/gi, (_, name: string, list: string) => {
    const values = list.split(",").map((value) => value.trim().replace(/^0+(?=\d)/, ""));
    const isFirst = first === undefined;
    first ??= values[0];
    if (values.some((value) => value !== first)) {
      throw new Failure("EPROTO", "the answer is not valid HTTP (it states different lengths)");
    }
    return isFirst ? `${name} ${first}\r\n` : "";
  });
}

/** The next line, ended by CRLF. One that is too long or cut short is returned as it is, for the parser to refuse. */
async function takeLine(reader: ChunkReader): Promise<Buffer> {
  let text = "";
  while (text.length <= maxHeaderSize && !text.endsWith("\n")) {
    const chunk = await reader.some(Infinity);
    if (chunk.length === 0) break;
    const end = chunk.indexOf("\n") + 1 || chunk.length;
    reader.unread(chunk.subarray(end));
    text += chunk.toString("latin1", 0, end);
  }
  return Buffer.from(text.replace(/\r?\n$/, "\r\n"), "latin1");
}

/** A chunked body, with CRLF after each size, each chunk and each trailer. The data is left alone. */
async function* tidiedChunks(reader: ChunkReader): AsyncGenerator<Buffer> {
  let isAtSize = true;
  let isInTrailer = false;
  for (let line = await takeLine(reader); line.length > 0; line = await takeLine(reader)) {
    yield line;
    const size: number = isAtSize && !isInTrailer ? Number.parseInt(line.toString("latin1"), 16) : Number.NaN;
    isInTrailer ||= size === 0;
    isAtSize = !isAtSize;
    for (let left = size; left > 0; ) {
      const data = await reader.some(left);
      if (data.length === 0) return;
      left -= data.length;
      yield data;
    }
  }
}

async function* tidied(socket: Socket): AsyncGenerator<Buffer> {
  const reader = new ChunkReader(socket);
  let head: string;
  let interim = 0;
  do {
    if (interim++ > MAX_INTERIM_RESPONSES) {
      throw new Failure("EPROTO", `the server sends more than ${MAX_INTERIM_RESPONSES} interim (1xx) responses`);
    }
    head = await takeHead(reader);
    if (head !== "") yield Buffer.from(withOneLength(head).replace(/\r?\n/g, "\r\n"), "latin1");
    // A 1xx response comes before the real one.
  } while (/^\s*HTTP\/\S+ 1/.test(head));
  // Only a server that ends its headers in LF is likely to do so in the body, so the others lose no speed.
  const mayNeedRepair = /(?<!\r)\n/.test(head) && /^transfer-encoding:.*chunked\s*$/im.test(head);
  yield* mayNeedRepair ? tidiedChunks(reader) : reader.rest();
}

/** The connection to hand to Node's HTTP client. */
export function withTidyHead(socket: Socket): Duplex {
  const chunks = tidied(socket);
  socket.on("error", () => {});
  return new Duplex({
    read() {
      chunks.next().then(
        ({ done, value }) => this.push(done ? null : value),
        (error: Error) => this.destroy(error),
      );
    },
    // A failed write fails the reading too, after any answer that the server had sent.
    write: (chunk, _, done) => void socket.write(chunk, () => done()),
    destroy(error, done) {
      socket.destroy();
      done(error);
    },
  });
}
