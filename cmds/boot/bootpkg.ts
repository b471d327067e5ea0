import { basename } from "node:path/posix";
import { defineCommand } from "mkinitramfs/command";
import { start } from "../../lib/boot/start.ts";
import type { AnyContext } from "../../lib/command/operands.ts";
import { usageError } from "../../lib/command/options.ts";
import type { LoadRequest, Payload } from "../../lib/kexec/request.ts";
import { displayUrl, hasScheme, parseUrl } from "../../lib/net/fetch/url.ts";
import { type Action, printFields, readInput, required, runAction, writeOutput } from "../../lib/trust/actions.ts";
import {
  createBootPackage,
  isSigned,
  openBootPackage,
  packageContents,
  readPackageFiles,
  signedStream,
  verifiedFiles,
} from "../../lib/trust/boot-package.ts";
import type { NamedBytes } from "../../lib/trust/pem.ts";
import { digestOf, parsePcr } from "../../lib/trust/tpm/events.ts";
import { measure, withEventLog } from "../../lib/trust/tpm/measure.ts";

const SHOWN_METADATA_BYTES = 200;

const OPTIONS = {
  key: { value: "FILE", help: "the RSA key in PEM: private for pack, public for verify and boot" },
  kernel: { value: "FILE", help: "pack: the kernel" },
  initrd: { value: "FILE", help: "pack: its initrd" },
  cmdline: { value: "TEXT", help: "pack: its command line" },
  metadata: { value: "[NAME=]FILE", multiple: true, help: "pack: add a file as metadata" },
  output: { short: "o", value: "FILE", help: "pack: where to write the package" },
  pcr: { value: "NUMBER", help: "boot: measure the package into this PCR" },
  dryRun: { help: "boot: fetch and verify, but do not measure or boot" },
} as const;

type BootpkgAction = Action<typeof OPTIONS>;

async function download(context: AnyContext, address: string): Promise<NamedBytes> {
  const { signal, env, warn: report, surroundings } = context;
  const { ensureNetwork } = await import("../../lib/net/bring-up.ts");
  const { fetchBytes } = await import("../../lib/net/fetch/fetch.ts");
  const url = parseUrl(address);
  if (url.hostname) await ensureNetwork({ signal, report, reach: url.hostname });
  const bytes = await fetchBytes(url, { signal, report, env, commands: surroundings.commands, allowLocal: true });
  return { name: displayUrl(url), bytes };
}

const pack: BootpkgAction = {
  options: ["key", "kernel", "initrd", "cmdline", "metadata", "output"],
  operands: [],
  async run(context) {
    const { key, kernel, initrd, cmdline = "", output } = context.options;
    const bytesOf = (name: string): Uint8Array => readInput(context, "binary", name).bytes;
    const metadata = new Map<string, Uint8Array>();
    for (const item of context.options.metadata) {
      const [, name = basename(item), path = item] = /^([^=]*)=(.*)/s.exec(item) ?? [];
      if (metadata.has(name)) throw usageError(`two metadata files are called ${name}`);
      metadata.set(name, bytesOf(path));
    }
    const contents = {
      kernel: bytesOf(required(kernel, "kernel")),
      initrd: initrd === undefined ? initrd : bytesOf(initrd),
      cmdline,
      metadata,
    };
    const archive = await createBootPackage(contents, key === undefined ? key : readInput(context, "pem", key));
    writeOutput(context, required(output, "output"), archive);
  },
};

const show: BootpkgAction = {
  options: [],
  operands: ["FILE"],
  async run(context, name) {
    const files = await readPackageFiles(readInput(context, "binary", name));
    const { kernel, initrd, cmdline, metadata = [] } = packageContents(files, name);
    const shown = (content: Uint8Array): string =>
      content.length > SHOWN_METADATA_BYTES ? `${content.length} bytes` : Buffer.from(content).toString().trimEnd();
    await printFields(context, [
      ["type", "linux"],
      ["kernel", `${kernel.length} bytes`],
      ["initrd", initrd ? `${initrd.length} bytes` : "none"],
      ["cmdline", cmdline],
      ...[...metadata].map(([path, content]) => [`metadata ${path}`, shown(content)] as const),
      ["signature", isSigned(files) ? "present, not checked" : "none"],
      ...(["sha1", "sha256"] as const).map(
        (bank) => [bank, digestOf(signedStream(files), bank).toString("hex")] as const,
      ),
    ]);
  },
};

const verify: BootpkgAction = {
  options: ["key"],
  operands: ["FILE"],
  async run(context, name) {
    await openBootPackage(
      readInput(context, "binary", name),
      readInput(context, "pem", required(context.options.key, "key")),
    );
    await printFields(context, [[name, "the signature is valid"]]);
  },
};

const boot: BootpkgAction = {
  options: ["key", "pcr", "dryRun"],
  operands: ["FILE|URL"],
  async run(context, source) {
    const { options } = context;
    const pcr = options.pcr === undefined ? undefined : parsePcr(options.pcr);
    const key = readInput(context, "pem", required(options.key, "key"));
    const archive = hasScheme(source) ? await download(context, source) : readInput(context, "binary", source);
    const files = await verifiedFiles(archive, key);
    const { kernel, initrd, cmdline } = packageContents(files, archive.name);
    await context.warn(`${archive.name}: the signature is valid`);
    if (options.dryRun) return;
    const measured = (request: LoadRequest): LoadRequest => {
      if (pcr !== undefined) measure([{ pcr, description: "netboot21 package", data: signedStream(files) }]);
      return withEventLog(request);
    };
    const payload = (part: string, bytes: Uint8Array): Payload => ({
      name: `the ${part} of ${archive.name}`,
      read: () => [bytes],
    });
    const initrds = initrd?.length ? [payload("initrd", initrd)] : [];
    await start({ kernel: payload("kernel", kernel), initrds, cmdline, protocol: "linux" }, { measure: measured });
  },
};

export default defineCommand({
  summary: "make, verify and boot u-root's netboot21 packages",
  operands: "ACTION [FILE]",
  details: `pack           make a package of --kernel, signed if there is a --key
show FILE      print what is in it and the digests that are measured, without verifying
verify FILE    exit 0 only if --key signed it
boot FILE|URL  verify it with --key, and boot it`,
  syntax: "go",
  options: OPTIONS,
  run: (context) => runAction(context, { pack, show, verify, boot }),
});
