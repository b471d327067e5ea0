/**
 * Every build option, declared once. Its key is its name in the library and the config file, and its flag is that key
 * with dashes. Its kind decides its type (below), its schema (config/schema.ts), how its flag is parsed (flags.ts) and
 * which of its values are paths (paths.ts).
 */
import type { ArchiveRecord } from "../../initramfs/record.ts";
import { FAILURE_ACTIONS } from "../../lib/init/manifest.ts";
import type { Architecture } from "../architecture.ts";

/** The first is the default. Each has its file in `packagers/`. */
export const FORMATS = ["cpio", "tar", "dir", "bb", "uki", "disk", "iso"] as const;
export const COMPRESSIONS = ["none", "gzip", "zstd", "xz", "lz4"] as const;
export const BUILD_MODES = ["bb", "binary", "source"] as const;
export type Format = (typeof FORMATS)[number];
export type BuildMode = (typeof BUILD_MODES)[number];

/** As an output, this stands for standard output. */
export const STANDARD_OUTPUT = "-";

/** As a kernel, this stands for Debian's, which is downloaded. */
export const DEBIAN_KERNEL = "debian";

export interface CommandGroup {
  /** Templates, built-in names, files, package directories, installed packages, or globs of these. */
  readonly commands: readonly string[];
  readonly exclude?: readonly string[];
  readonly build?: BuildMode;
  /** Where in the image the commands go. By the mode: `bbin`, `bin` or `buildbin`. */
  readonly directory?: string;
  /** Where relative paths and installed packages are looked for. The default is the working directory. */
  readonly cwd?: string;
}

export interface ExtraFile {
  /** A file or directory on this machine. */
  readonly source: string;
  /** Its path in the image. */
  readonly destination: string;
}

/** The type of each kind of option. */
export interface Kinds {
  switch: boolean;
  /** A switch that may be given a value instead. Its flag takes one only after `=`. */
  switchOrText: boolean | string;
  text: string;
  /** One of the option's `choices`. */
  choice: string;
  architecture: Architecture;
  /** The path of a file that the build reads. */
  input: string;
  /** The path of a directory on this machine. */
  directory: string;
  /** The path that the build writes, or `-`. */
  output: string;
  names: readonly string[];
  /** Names and their values. The flag is given once for each, as `NAME=VALUE`. */
  pairs: Readonly<Record<string, string>>;
  /** As `pairs`, where a value is a package or a path. */
  aliases: Readonly<Record<string, string>>;
  /** Plain strings make up one group. */
  commands: readonly (string | CommandGroup)[];
  exclusions: readonly string[];
  /** A string is `SOURCE[:DESTINATION]`. */
  files: readonly (string | ExtraFile)[];
  records: readonly ArchiveRecord[];
  /** One or more names of keymaps, or paths of their files. */
  keymaps: string | readonly string[];
}

export interface OptionSpec {
  readonly kind: keyof Kinds;
  readonly help: string;
  /** What `--help` calls the flag's value. */
  readonly value?: string;
  readonly short?: string;
  readonly choices?: readonly string[];
  /** A value that is no path, although the option's other values are. */
  readonly keyword?: string;
  /** The build reads this file, but puts none of its secrets into the image. */
  readonly staysOutside?: boolean;
  /**
   * `output` options say how the result is written, so `run` does not take them. So do `packaging` options, but only
   * the formats that name them take those. `contents` options shape the image
   * around the executable, so the format `bb` refuses them.
   */
  readonly scope?: "output" | "packaging" | "contents";
}

export const OPTIONS = {
  output: {
    kind: "output",
    scope: "output",
    short: "o",
    value: "path",
    help: "where to write; - is standard output (default: /tmp/initramfs.linux_ARCH.cpio)",
  },
  format: {
    kind: "choice",
    scope: "output",
    choices: FORMATS,
    value: "format",
    help: "an archive, its tree, the executable alone, or an image that UEFI boots",
  },
  compress: {
    kind: "choice",
    scope: "output",
    choices: COMPRESSIONS,
    value: "method",
    help: "by default, the suffix decides: .gz .zst .xz .lz4",
  },
  force: { kind: "switch", scope: "output", help: "write over a device, or over a file that is not an image" },
  kernel: {
    kind: "input",
    scope: "packaging",
    keyword: DEBIAN_KERNEL,
    value: "file",
    help: `for uki, disk and iso: the kernel; "${DEBIAN_KERNEL}" downloads Debian's`,
  },
  cmdline: { kind: "text", scope: "packaging", value: "text", help: "that kernel's whole command line" },
  efiStub: {
    kind: "input",
    scope: "packaging",
    value: "file",
    help: "systemd's stub (default: this machine's, else Debian's)",
  },
  microcode: {
    kind: "switch",
    scope: "packaging",
    help: "put the processors' microcode first, in an archive of its own",
  },
  signKey: {
    kind: "input",
    scope: "packaging",
    staysOutside: true,
    value: "file",
    help: "sign for Secure Boot with this private key",
  },
  signCert: { kind: "input", scope: "packaging", staysOutside: true, value: "file", help: "that key's certificate" },
  allowOpenConsole: { kind: "switch", scope: "packaging", help: "sign even without --lock-console or --stboot" },
  allowUnsignedKexec: {
    kind: "switch",
    scope: "packaging",
    help: "sign even a kernel that does not enforce signatures on kexec",
  },
  commands: {
    kind: "commands",
    help: "templates (all, core, boot, minimal), built-in names, files, packages or globs (default: all)",
  },
  exclude: { kind: "exclusions", value: "command", help: "leave a command out; -NAME after a command does the same" },
  build: {
    kind: "choice",
    choices: BUILD_MODES,
    value: "mode",
    help: "one executable, a script for each command, or editable source",
  },
  external: {
    kind: "names",
    value: "packages",
    help: "leave these out of your commands; Node looks for them at run time",
  },
  alias: { kind: "aliases", value: "package=replacement", help: "import another package or a file in its place" },
  define: { kind: "pairs", value: "name=value", help: "replace a global name in your commands with this constant" },
  nocmd: { kind: "switch", scope: "contents", help: "build no commands, and add no runtime" },
  files: {
    kind: "files",
    scope: "contents",
    value: "source[:destination]",
    help: "add a file or directory, with its libraries",
  },
  skipLdd: { kind: "switch", scope: "contents", help: "add the files without their libraries" },
  records: { kind: "records", scope: "contents", help: "more records, made by a program" },
  base: {
    kind: "input",
    scope: "contents",
    value: "image",
    help: "start from this image, not from the default records",
  },
  useinit: { kind: "switch", scope: "contents", help: "keep the base's /init, and make ours /inito" },
  initcmd: { kind: "text", scope: "contents", value: "command", help: 'the command or path behind /init; "" for none' },
  uinitcmd: {
    kind: "text",
    scope: "contents",
    value: "line",
    help: "what init runs instead of booting, with its arguments",
  },
  onFailure: {
    kind: "choice",
    scope: "contents",
    choices: FAILURE_ACTIONS,
    value: "action",
    help: "what init does when nothing boots, or when the uinit fails",
  },
  lockConsole: {
    kind: "switchOrText",
    scope: "contents",
    value: "hash",
    help: "allow no editing and no shell, but with the password of this hash from grub-mkpasswd-pbkdf2",
  },
  defaultsh: {
    kind: "text",
    scope: "contents",
    value: "command",
    help: 'the command or path behind /bin/sh; "" for none',
  },
  keymap: {
    kind: "keymaps",
    scope: "contents",
    value: "name",
    help: "add a keyboard layout, such as de, or a keymap file; the first is the default",
  },
  kernelModules: {
    kind: "directory",
    scope: "contents",
    value: "directory",
    help: 'add drivers from this lib/modules/VERSION folder; "" for none',
  },
  modules: {
    kind: "names",
    scope: "contents",
    value: "names",
    help: "these drivers, not the usual ones (which 'usual' names)",
  },
  kdump: {
    kind: "input",
    scope: "contents",
    value: "config",
    help: "make an image that saves crash dumps as this kdump.conf says",
  },
  stboot: {
    kind: "input",
    scope: "contents",
    value: "policy",
    help: "make an image that boots only packages signed as this trust policy asks",
  },
  stbootRoot: { kind: "input", value: "file", help: "the signing root's certificate" },
  stbootHostConfig: { kind: "input", value: "file", help: "the host configuration, which says where the package is" },
  stbootHttpsRoots: { kind: "input", value: "file", help: "the only roots that HTTPS trusts" },
  stbootPackage: { kind: "input", value: "descriptor", help: "put this package into the image" },
  stbootIgnoreDates: { kind: "switch", help: "do not check the signing certificates' dates" },
  arch: { kind: "architecture", value: "name", help: "x64 or arm64 (default: $GOARCH, else this machine's)" },
  sysroot: { kind: "directory", value: "directory", help: "take shared libraries from under this root" },
  fullRuntime: { kind: "switch", help: "keep the locale data that is cut from the runtime" },
  tmpdir: { kind: "directory", value: "directory", help: "keep temporary files here" },
} as const satisfies Record<string, OptionSpec>;

export type OptionKey = keyof typeof OPTIONS;

type ValueOf<S extends OptionSpec> = S extends { choices: readonly (infer Choice)[] } ? Choice : Kinds[S["kind"]];

/** What the user asks for. `mkinitramfs --help` and docs/builder.md describe each option. */
export type InitramfsOptions = { readonly [K in OptionKey]?: ValueOf<(typeof OPTIONS)[K]> };

export const OPTION_ROWS = Object.entries(OPTIONS) as readonly (readonly [OptionKey, OptionSpec])[];

export function optionsOf(scope: OptionSpec["scope"]): OptionKey[] {
  return OPTION_ROWS.filter(([, spec]) => spec.scope === scope).map(([key]) => key);
}

/** The same options without those of the scope `packaging`, but for the `kept` ones. */
export function withoutPackaging(options: InitramfsOptions, kept: readonly OptionKey[] = []): InitramfsOptions {
  const dropped: readonly string[] = optionsOf("packaging").filter((key) => !kept.includes(key));
  return Object.fromEntries(Object.entries(options).filter(([key]) => !dropped.includes(key)));
}

export function flagOf(key: OptionKey): string {
  return `--${key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

/** The flag of the first of these options that asks for something. False, "" and an empty list ask for nothing. */
export function firstGiven(options: InitramfsOptions, keys: readonly OptionKey[]): string | undefined {
  const given = keys.find((key) => [options[key]].flat().some(Boolean));
  return given && flagOf(given);
}
