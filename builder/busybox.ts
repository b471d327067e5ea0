/** The one executable that holds the runtime and the commands, and what goes beside it. */
import { type Content, file } from "../initramfs/record.ts";
import { type CodeOptions, compile } from "./bundle/compile.ts";
import { BUSYBOX, type Compiled, generatedRecord, LICENCES } from "./bundle/generated.ts";
import type { Contents } from "./contents/contents.ts";
import { relativeLink } from "./contents/entry-links.ts";
import type { BuildOptions } from "./options/resolve.ts";
import { step } from "./progress.ts";
import { attachBlob } from "./runtime/attach.ts";
import { executableBlob } from "./runtime/blob.ts";
import { RUNTIME_VERSION, type Runtime } from "./runtime/download.ts";
import { runtimeLibraries } from "./runtime/libraries.ts";
import { cachedRuntime, preparedRuntime } from "./runtime/prepare.ts";

export interface Busybox extends Compiled {
  readonly executable: Content;
  /** What it was made from. */
  readonly runtime: Runtime;
}

/** The executable may be read only while `scratch` lasts. */
export async function buildBusybox(
  options: CodeOptions & Pick<BuildOptions, "fullRuntime">,
  scratch: () => string,
): Promise<Busybox> {
  const { architecture, fullRuntime: full } = options;
  // esbuild works in a process of its own, so the cached runtime is checked meanwhile. A download waits for the result.
  const [compiled, found] = await step("bundling the commands", () =>
    Promise.all([compile(options), cachedRuntime(architecture, { full })]),
  );
  const runtime =
    found ??
    (await step(`fetching and preparing Node ${RUNTIME_VERSION}`, () => preparedRuntime(architecture, { full })));
  const blob = await step("making the executable", () =>
    executableBlob(compiled.code, architecture, compiled.isPrivate ? scratch() : undefined),
  );
  return { ...compiled, runtime, executable: attachBlob(runtime.executable, blob) };
}

/** The executable, each command's link or script, the licence notices, and the runtime's libraries. */
export async function commandContents(options: BuildOptions, scratch: () => string): Promise<Contents> {
  const { architecture, commands, sysroot } = options;
  const { executable, runtime, files, libraries, inputs, isPrivate, warnings } = await buildBusybox(options, scratch);
  const notice = {
    name: `${LICENCES}/node@${RUNTIME_VERSION}/LICENSE`,
    source: runtime.licence,
  };
  const linked = commands.filter(({ build }) => build === "bb");
  return {
    records: [
      file(BUSYBOX, executable, 0o755),
      ...linked.map(({ name, path }) => ({ ...relativeLink(path, BUSYBOX), origin: `the command ${name}` })),
      ...[...files, notice].map(generatedRecord),
    ],
    libraries: [...(await runtimeLibraries(runtime.executable, architecture, sysroot)), ...libraries],
    inputs,
    isPrivate,
    warnings,
  };
}
