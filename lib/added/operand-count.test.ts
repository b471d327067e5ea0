import fc from "fast-check";
import { expect, test } from "vitest";
import { errorCode } from "../../base/failure.ts";
import { checkOperands } from "./operand-count.ts";

function allows(usage, count) {
  try {
    checkOperands(usage, Array(count).fill("x"));
    return true;
  } catch (error) {
    if (errorCode(error) !== "USAGE") throw error;
    return false;
  }
}

test.each([
  ["", "0"],
  ["NAME", "1"],
  ["<file name>", "1"],
  ["[NAME]", "01"],
  ["NAME...", "1234"],
  ["NAME ...", "1234"],
  ["[NAME]...", "01234"],
  ["[NAME...]", "01234"],
  ["NAME [NAME ...]", "1234"],
  ["SOURCE... DESTINATION", "234"],
  ["[FIRST [STEP]] LAST", "123"],
  ["[USER@]HOST[:PORT]", "1"],
  ["[SERVER[:PORT]]", "01"],
  ["[USER][:[GROUP]]", "01"],
  ["start|stop [UNIT]", "12"],
  ["{get KEY | set KEY VALUE}", "23"],
  ["list | add NAME URL", "123"],
  ["[A [B [C]]]", "0123"],
])("%j takes %s", (usage, counts) => {
  expect([0, 1, 2, 3, 4].filter((count) => allows(usage, count)).join("")).toBe(counts);
});

test("the message names what is missing, or what is too much", () => {
  expect(() => checkOperands("FROM TO", ["a"])).toThrow("missing operand TO");
  expect(() => checkOperands("[NAME]", ["a", "b", "c"])).toThrow("unexpected operand b");
});

test("any usage line allows some number of operands", () => {
  const usage = fc
    .array(fc.constantFrom(..."[](){}<>| A", "...", " | "), { maxLength: 20 })
    .map((parts) => parts.join(""));
  const isUsable = (text) => Array.from({ length: 21 }, (_, count) => allows(text, count)).includes(true);
  fc.assert(fc.property(usage, isUsable), { seed: 1 });
});
