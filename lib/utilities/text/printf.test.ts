import fc from "fast-check";
import { expect, test } from "vitest";
import { run } from "../../../test/support/commands.ts";
import { formatFloat, readDirective } from "./printf.ts";

test("floating-point numbers come out as from the C library", () => {
  const ties = fc.tuple(fc.integer({ min: -5000, max: 5000 }), fc.nat(6)).map(([n, shift]) => n / 2 ** shift);
  const value = fc.oneof(
    ties,
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.double({ min: 0, max: 1e7, noNaN: true }),
  );
  const precision = fc.oneof(fc.nat(8), fc.nat(120)).map((digits) => `.${digits}`);
  const format = fc
    .tuple(fc.constantFrom("", "+", "-12", "012", " "), fc.option(precision, { nil: "" }), fc.constantFrom(..."feEgGa"))
    .map((parts) => `%${parts.join("")}`);
  const cases = fc.sample(fc.tuple(format, value), { seed: 1, numRuns: 2000 });
  const spelled = (number) => (Object.is(number, -0) ? "-0" : number);
  // dash's printf hands doubles to the C library, where GNU's uses a wider type.
  const stdin = cases.map(([directive, number]) => `printf '${directive}\\n' ${spelled(number)}\n`).join("");
  const lines = cases.map(([directive, number]) => `${formatFloat(readDirective(directive, 0), number)}\n`);
  expect(lines.join("")).toBe(run("dash", [], { stdin }).stdout);
});
