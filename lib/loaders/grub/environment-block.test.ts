import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { scratch } from "../../../test/support/files.ts";
import { grubenv } from "../../../test/support/grub.ts";
import { damaged, holds, resultOrFailure } from "../../../test/support/property.ts";
import { editEnvironmentBlock } from "./environment-block.ts";

test("changes a block as grub-editenv does", () => {
  const file = `${scratch()}/grubenv`;
  const editenv = (...args) => execFileSync("grub-editenv", [file, ...args]);
  editenv("set", "first=a\nsecond=b\\", "next_entry=1>2", "gone=x", "last=é");
  const before = readFileSync(file);
  editenv("set", "next_entry=", "added=two\nlines");
  editenv("unset", "gone", "second");
  const changes = { next_entry: "", added: "two\nlines", gone: undefined, second: undefined };
  expect(editEnvironmentBlock(before, new Map(Object.entries(changes))).toString()).toBe(readFileSync(file, "utf8"));
});

test.each([
  ["no signature", "next_entry=1\n".padEnd(1024, "#"), "not as grub-editenv writes it"],
  ["DOS line ends", grubenv("a=1").replaceAll("\n", "\r\n"), "not as grub-editenv writes it"],
  ["no room", "# GRUB Environment Block\n###", "do not fit"],
])("leaves a block with %s alone", (_, block, message) => {
  expect(() => editEnvironmentBlock(Buffer.from(block), new Map([["name", "value"]]))).toThrow(message);
});

test("a damaged block keeps its length, or is refused", () =>
  holds(
    fc.property(damaged(Buffer.from(grubenv("a=1\\\n2", "b=2").slice(0, 64))), (block) => {
      const edited = resultOrFailure(() => editEnvironmentBlock(block, new Map([["b", ""]])));
      if (Buffer.isBuffer(edited)) expect(edited).toHaveLength(block.length);
    }),
  ));
