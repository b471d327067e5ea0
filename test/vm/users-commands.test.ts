import { test } from "vitest";
import { tryUsersCommands } from "../support/users-command-boot.ts";

test("users' commands find their files, clean up after Ctrl-C, and cannot take the shell down", () =>
  tryUsersCommands("x64"));
