import fc from "fast-check";
import { expect, test } from "vitest";
import { acceptFailure, holds } from "../../../test/support/property.ts";
import { modeWithoutAcl } from "../../files/acl.ts";
import { Accounts } from "./accounts.ts";
import { formatAcl, parseAcl } from "./acl-text.ts";

const accounts = new Accounts();

test.for([
  ["u::rw,u:7:rw,g::-,m::rw,o::-", 0o660, 0o600],
  ["u::rw,g::rw,g:8:rw,m::r,o::r", 0o2644, 0o2644],
  ["u::rw,g::r,g:8:-,m::r,o::r", 0o644, 0o640],
  ["u::rw,u:7:-,g::r,m::r,o::r", 0o644, 0o600],
])("nobody gains from the loss of %s", ([text, mode, safe]) => {
  expect(modeWithoutAcl(mode, parseAcl(text, accounts).acl)).toBe(safe);
});

test("a name that is not known here goes by the number after it", () => {
  const { acl, unknown } = parseAcl("other::---,user:stranger:r-x:77 # note\nuser:root:rwx", accounts);
  expect([formatAcl(acl, accounts), unknown]).toEqual(["user:root:rwx:0\nuser:77:r-x\nother::---\n", []]);
});

test("any text is a list, or is refused", () => {
  const unit = fc.constantFrom("user", "g", "mask", ":", "::", "rw-", "7", "99999999999", ",", "\n", "#", "root");
  return holds(
    fc.property(fc.string({ unit }), (text) => {
      try {
        const { acl } = parseAcl(text, accounts);
        expect(modeWithoutAcl(0o640, acl) & ~0o640).toBe(0);
      } catch (error) {
        acceptFailure(error, "BAD_INPUT");
      }
    }),
  );
});
