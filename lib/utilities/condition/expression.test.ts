import fc from "fast-check";
import { expect, test } from "vitest";
import { run } from "../../../test/support/commands.ts";
import { holds } from "../../../test/support/property.ts";
import { evaluateCondition } from "./expression.ts";

const host = { path: (name) => name, isTerminal: () => false };

test("well-formed expressions have the value that bash's test gives", () => {
  const primary = fc.constantFrom(
    ["x"],
    [""],
    ["-z", "x"],
    ["-n", "x"],
    ["a", "=", "b"],
    ["1", "-lt", "2"],
    ["-d", "/"],
  );
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 4 },
      primary,
      tie("expression").map((inner) => ["!", ...inner]),
      tie("expression").map((inner) => ["(", ...inner, ")"]),
      fc.tuple(tie("expression"), fc.constantFrom("-a", "-o"), tie("expression")).map((parts) => parts.flat()),
    ),
  }));
  holds(
    fc.property(
      expression,
      (args) =>
        void expect(evaluateCondition(args, host)).toBe(run("bash", ["-c", 'test "$@"', "-", ...args]).status === 0),
    ),
  );
});
