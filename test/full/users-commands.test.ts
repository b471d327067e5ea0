import { test } from "vitest";
import { tryUsersCommands } from "../support/users-command-boot.ts";

test("users' commands work on arm64, whose signal handler is other machine code", () => tryUsersCommands("arm64"));
