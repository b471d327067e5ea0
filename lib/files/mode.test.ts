import fc from "fast-check";
import { expect, test } from "vitest";
import { run } from "../../test/support/commands.ts";
import { scratch } from "../../test/support/files.ts";
import { acceptFailure, holds } from "../../test/support/property.ts";
import { formatMode, parseMode } from "./mode.ts";

const symbolic = fc.stringMatching(/^[ugoa]{0,2}([-+=]([rwxXst]{0,3}|[ugo])){1,2}(,[ugoa]?[-+=][rwxXst]{0,2})?$/);

test("modes change files and directories as GNU's chmod does", () => {
  const cwd = scratch({ f: "", "d/": "" });
  holds(
    fc.property(fc.nat(0o7777), symbolic, fc.constantFrom(0o22, 0o77, 0), (start, text, umask) => {
      const script = `umask ${umask.toString(8)}; chmod =${start.toString(8)} f d; chmod -- "$0" f d; stat -c %A f d; chmod 700 d`;
      const shown = (type, isDirectory) => formatMode(type | parseMode(text)(start, { isDirectory, umask }));
      expect(`${shown(0o100000, false)}\n${shown(0o40000, true)}\n`).toBe(
        run("dash", ["-c", script, text], { cwd }).stdout,
      );
    }),
    80,
  );
});

test("any text gives permission bits, or a refusal", () => {
  holds(
    fc.property(fc.stringMatching(/^[-+=,ugoarwxXst0-9 ]{0,8}$/), (text) => {
      try {
        expect(parseMode(text)(0o644, { isDirectory: false, umask: 0o22 }) & ~0o7777).toBe(0);
      } catch (error) {
        acceptFailure(error, "BAD_INPUT");
      }
    }),
  );
});
