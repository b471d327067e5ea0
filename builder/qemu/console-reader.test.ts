import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeLine } from "../../lib/init/script-protocol.ts";
import { ConsoleReader } from "./console-reader.ts";

const KERNEL = "[   12.345678] eth0: link @@ up\r\n";

test("a frame survives the kernel's lines at any of its bytes, however the stream is cut", () => {
  const cases = [fc.uint8Array(), fc.array(fc.nat(), { maxLength: 4 }), fc.integer({ min: 1, max: 50 })];
  const property = fc.property(...cases, (data, places, step) => {
    const pieces = [...encodeLine("stdout", Buffer.from(data)).replace("\n", "\r\n")];
    for (const place of places) pieces[place % pieces.length] = KERNEL + pieces[place % pieces.length];
    const stream = Buffer.from(pieces.join(""));
    const reader = new ConsoleReader();
    const parts = [];
    for (let at = 0; at < stream.length; at += step) parts.push(...reader.add(stream.subarray(at, at + step)));
    expect(parts).toMatchObject([
      ...places.map(() => ({ line: KERNEL, kernel: KERNEL })),
      { channel: "stdout", bytes: Buffer.from(data) },
    ]);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a prompt is unfinished text, and a frame is not", () => {
  const reader = new ConsoleReader();
  reader.add(Buffer.from(`login: ${encodeLine("stdout", Buffer.from("a"))}@@mkinitramfs stdout YW`));
  expect(reader.unfinished).toBe("login: ");
});
