import { expect, test } from "vitest";
import { assembled } from "../../../test/support/assembler.ts";
import { HANDLER_CODE } from "./code.ts";

test.for(["x64", "arm64"])("the handler's bytes for %s are those of its source", (arch) => {
  expect(HANDLER_CODE[arch]).toBe(assembled(import.meta.dirname, arch));
});
