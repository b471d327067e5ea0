import { expect, onTestFinished, test, vi } from "vitest";
import { scratch } from "../../test/support/files.ts";
import { resolveShares } from "./shares.ts";

test("the virtiofsd in Rust is locked into the directory, and asks for nothing that a container lacks", async () => {
  const cwd = scratch({ virtiofsd: { content: "#!/bin/sh\necho '--shared-dir <SHARED_DIR>'", mode: 0o755 } });
  vi.stubEnv("PATH", `${cwd}:${process.env.PATH}`);
  onTestFinished(() => vi.unstubAllEnvs());
  const [{ command, directory }] = await resolveShares([cwd]);
  const flags = ["--sandbox=chroot", "--modcaps=-mknod", "--inode-file-handles=never", "--rlimit-nofile=0"];
  expect(command).toEqual(expect.arrayContaining([`--shared-dir=${directory}`, ...flags]));
});
