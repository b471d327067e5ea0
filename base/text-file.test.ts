import { expect, test } from "vitest";
import { toBytes } from "./bytes.ts";
import { decodeText } from "./text-file.ts";

const text = "label café\nkernel x\n";
const utf16 = (content) => Buffer.from(content, "utf16le");

test.each([
  ["CRLF", Buffer.from(text.replaceAll("\n", "\r\n"))],
  ["CR", Buffer.from(text.replaceAll("\n", "\r"))],
  ["a BOM", Buffer.from(`\ufeff${text}`)],
  ["UTF-16LE", utf16(`\ufeff${text}`)],
  ["UTF-16BE", utf16(`\ufeff${text}`).swap16()],
  ["NUL padding", Buffer.from(`${text}\0\0\0`)],
])("reads %s", (_, bytes) => {
  expect(decodeText(bytes, "f")).toBe(text);
});

test("keeps the bytes that are not UTF-8, and the UTF-8 beside them", () => {
  const bytes = Buffer.concat([Buffer.from("«CAFÉ» ", "latin1"), Buffer.from("à côté")]);
  const decoded = decodeText(bytes, "f");
  expect(toBytes(decoded)).toEqual(bytes);
  expect(decoded).toMatch(/ à côté$/);
});

test.each([
  ["a binary file", Buffer.from("text\n\0x"), "f:2: holds a NUL byte"],
  ["UTF-16 without a mark", utf16(text), /^f:1: .*UTF-16 without a byte-order mark; save it as UTF-8$/],
  ["UTF-32", Buffer.from("fffe00006100000062000000", "hex"), /^f:1: .*UTF-32/],
  ["UTF-16 with UTF-8 added", Buffer.concat([utf16(`\ufeff${text}`), Buffer.from("more\n")]), "f:3: begins as UTF-16"],
])("names the line and the cause for %s", (_, bytes, message) => {
  expect(() => decodeText(bytes, "f")).toThrow(message);
});
