/** /etc/sysconfig/kdump is a bash script that kdumpctl runs for its variables. The host's shell runs it here too. */
import { spawnSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fromBytes, toBytes } from "../../base/bytes.ts";
import { errorCode, Failure, failureOf } from "../../base/failure.ts";
import { readTextFile } from "../../base/text-file.ts";
import { withScratch } from "../scratch.ts";
import { findTool } from "./needs.ts";

export const SYSCONFIG = "/etc/sysconfig/kdump";
const NAMES = [
  "KDUMP_KERNELVER",
  "KDUMP_BOOTDIR",
  "KDUMP_IMG",
  "KDUMP_IMG_EXT",
  "KDUMP_COMMANDLINE",
  "KDUMP_COMMANDLINE_REMOVE",
  "KDUMP_COMMANDLINE_APPEND",
  "KEXEC_ARGS",
] as const;
const MAX_SECONDS = 30;

/** A variable that the script does not set is absent. */
export type Sysconfig = Partial<Record<(typeof NAMES)[number], string>>;

/** Runs the file `$1`, then prints `NAME=VALUE` and a NUL for each variable, or a NUL alone if it is not set. */
const REPORT = `unset ${NAMES.join(" ")}
. "$1" >/dev/null
command printf '%s\\0' ${NAMES.map((name) => `"\${${name}+${name}=$${name}}"`).join(" ")}`;

/**
 * The shell reads a copy, which has the line ends and the encoding that it needs. Its complaints are reworded to name
 * the original.
 */
function evaluate(shell: string, copy: string, path: string): { fields: string[]; complaints: string[] } {
  const run = (...args: string[]): { status: number | null; output: string; complaints: string[] } => {
    const { status, stdout, stderr, error } = spawnSync(shell, args, {
      stdio: ["ignore", "pipe", "pipe"],
      timeout: MAX_SECONDS * 1000,
      killSignal: "SIGKILL",
    });
    if (errorCode(error) === "ETIMEDOUT") throw new Failure("LIMIT", `${path}: it did not end in ${MAX_SECONDS} s`);
    if (error) throw failureOf(`${path}: cannot run it with ${shell}`, error);
    const lines = fromBytes(stderr).replaceAll(copy, path).split("\n").filter(Boolean);
    return {
      status,
      output: fromBytes(stdout),
      complaints: lines.map((line) => line.replace(/: line (\d+):/, ":$1:")),
    };
  };
  // After a syntax error, bash would go on with only the settings above it.
  const syntax = run("-n", copy);
  if (syntax.status !== 0) throw new Failure("BAD_CONFIG", syntax.complaints[0] ?? `${path}: syntax error`);
  const { output, complaints } = run("-c", REPORT, "sh", copy);
  const fields = output.split("\0").slice(0, -1);
  if (fields.length === NAMES.length) return { fields, complaints };
  throw new Failure("BAD_CONFIG", complaints.at(-1) ?? `${path}: it exits, and so sets nothing`);
}

/** The warnings are what the script wrote to standard error, and the settings that cannot be followed. */
export async function readSysconfig(path: string = SYSCONFIG): Promise<{ sysconfig: Sysconfig; warnings: string[] }> {
  if (!existsSync(path)) return { sysconfig: {}, warnings: [] };
  const text = readTextFile(path);
  const bash = findTool("bash")?.source;
  const { fields, complaints } = await withScratch(tmpdir(), async (directory) => {
    const copy = join(directory(), "kdump");
    writeFileSync(copy, toBytes(text));
    return evaluate(bash ?? "/bin/sh", copy, path);
  });
  // Another shell takes bash's `NAME+=TEXT` for an unknown command, and the setting would be lost.
  if (!bash && complaints[0])
    throw new Failure("BAD_CONFIG", `${complaints[0]}; it may need bash, which is not installed`);
  const sysconfig: Sysconfig = Object.fromEntries(fields.filter(Boolean).map((field) => field.split(/=(.*)/s, 2)));
  // kexec_file_load, which `-s` asks for, is always used.
  const ignored =
    sysconfig.KEXEC_ARGS?.match(/\S+/g)?.filter((word) => !/^(-s|--kexec-file-syscall)$/.test(word)) ?? [];
  const warnings = [
    ...complaints,
    ...ignored.map((word) => `${path}: KEXEC_ARGS ${word} is not supported, and is ignored`),
  ];
  return { sysconfig, warnings };
}
