import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "../../test/support/files.ts";
import { imageLock } from "./image-lock.ts";

const HASH = `grub.pbkdf2.sha512.10000.5A17.${"AB".repeat(64)}`;

test("only an image without the file is open, and a file that is no hash has no password", () => {
  const directory = scratch({ hash: `${HASH}\n`, empty: "", cut: HASH.slice(0, 34), plain: "sesame", "folder/a": "" });
  symlinkSync("nowhere", join(directory, "link"));
  const accountsIn = (name) => imageLock(join(directory, name))?.accounts;
  expect(accountsIn("absent")).toBeUndefined();
  expect(accountsIn("hash")).toEqual([{ kind: "pbkdf2", secret: HASH }]);
  for (const name of ["empty", "cut", "plain", "folder", "link"]) expect(accountsIn(name), name).toEqual([]);
});
