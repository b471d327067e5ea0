import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";

/** The `lib/modules/VERSION` folder that was installed with a kernel. With its `release`, a renamed kernel finds it too. */
export function modulesOf(kernel: string, release?: string, sysroot = ""): string | undefined {
  const path = realpathSync(kernel);
  const version = release ?? basename(path).replace(/^vmlinuz-/, "");
  const candidates = [
    dirname(path),
    ...["lib", "usr/lib"].map((lib) => join(dirname(path), "..", lib, "modules", version)),
    ...(release ? ["lib", "usr/lib"].map((lib) => `${sysroot}/${lib}/modules/${release}`) : []),
  ];
  return candidates.find((directory) => existsSync(join(directory, "modules.builtin")));
}
