/** The commands that load things. They note what was named, and read nothing. */
import { describeError, errorCode, Failure } from "../../../../base/failure.ts";
import type { BootProtocol } from "../../../kexec/request.ts";
import type { BootFile } from "../../file-source.ts";
import { CHAIN_LOADER } from "../../locations.ts";
import { invisibleIn } from "../../unusable-lines.ts";
import { splitDevice } from "../devices.ts";
import { loadedEntry } from "../menu-tree.ts";
import { locateBootFile } from "../paths.ts";
import { type Command, type Commands, Jump, type LoadedKernel, type State } from "../state.ts";

const MAX_MODULES = 1024;

/** Quotes as GRUB does for a kernel, except that `\x20` and the like stay, as in Red Hat's. */
export function commandLine(args: readonly string[]): string {
  const quote = (arg: string): string => {
    const escaped = arg.replace(/['"]|\\(?!x[\da-fA-F]{2})/g, "\\$&");
    return arg.includes(" ") ? `"${escaped}"` : escaped;
  };
  return args.filter(Boolean).map(quote).join(" ");
}

/** The file, its arguments, and the options before it. */
function splitOperands(args: readonly string[]): [name: string, rest: string[], options: string[]] {
  const at = args.findIndex((arg) => !arg.startsWith("--"));
  const name = args[at];
  if (!name) throw new Failure("USAGE", "no file is named");
  return [name, args.slice(at + 1), args.slice(0, at)];
}

function loaded(state: State): LoadedKernel {
  if (!state.kernel) throw new Failure("USAGE", "no kernel has been loaded");
  return state.kernel;
}

/** An entry with one of its files left out must not boot. */
function essential(command: Command): Command {
  return async (args, state) => {
    try {
      return await command(args, state);
    } catch (error) {
      if (errorCode(error) === "LIMIT" || state.session.scan.signal?.aborted) throw error;
      state.unusableLine ??= { origin: state.where, why: describeError(error) };
      return false;
    }
  };
}

function locateNamed(name: string, state: State): Promise<BootFile> {
  const invisible = invisibleIn(name.replace(/(?<=.).+(?=.)/su, "").replace(/[\udc80-\udc9f\udca1-\udcff]/gu, ""));
  if (invisible) throw new Failure("BAD_CONFIG", `the file's name begins or ends with ${invisible}`);
  return locateBootFile(name, state);
}

function leaveLoader(state: State, program?: State["program"]): true {
  state.kernel = undefined;
  state.program = program;
  state.leavesLoader = true;
  return true;
}

function kernel(protocol: BootProtocol): Command {
  return essential(async (args, state) => {
    const [name, rest] = splitOperands(args);
    // Ironic names syslinux's chain loader in this way, and means the disk.
    if (CHAIN_LOADER.test(name)) return leaveLoader(state);
    const file = await locateNamed(name, state);
    state.kernel = { kernel: file, cmdline: commandLine(rest), initrds: [], modules: [], protocol };
    return true;
  });
}

const initrd = essential(async (names, state) => {
  const initrds = [];
  for (const name of names.filter(Boolean)) {
    if (name.startsWith("newc:")) throw new Failure("ENOTSUP", `${name}: the newc: form is not supported`);
    initrds.push(await locateNamed(name, state));
  }
  state.kernel = { ...loaded(state), initrds };
  return true;
});

const module = essential(async (args, state) => {
  const [name, rest, options] = splitOperands(args);
  const { modules } = loaded(state);
  if (modules.length >= MAX_MODULES) throw new Failure("LIMIT", `${state.where}: more than ${MAX_MODULES} modules`);
  const file = await locateNamed(name, state);
  const added = { file, cmdline: commandLine(rest), raw: options.includes("--nounzip") };
  state.kernel = { ...loaded(state), modules: [...modules, added] };
  return true;
});

const foreignKernel: Command = (_, state) => {
  state.obstacle = { why: "kexec cannot start its kind of kernel", isFault: false };
  throw new Jump("stop");
};

/** Outside an entry, this boots with no menu. */
const boot: Command = (_, state) => {
  if (!state.kernel && !state.leavesLoader) return false;
  const title = state.kernel?.kernel.path ?? "Next boot device";
  const menu = loadedEntry(state, { title, id: title, origin: state.where }, state.submenus);
  if (menu) state.entered.push({ ...menu, timeout: 0 });
  throw new Jump("stop");
};

/** Windows' partition is not mounted only to learn that it is not. */
async function isOurs(name: string, state: State): Promise<boolean> {
  if (/\/Microsoft\//i.test(name)) return false;
  const { isOwnImageFile } = await import("../../bls/efi-program.ts");
  return locateBootFile(name, state, { mayWait: false }).then(isOwnImageFile, () => false);
}

const chainloader: Command = async (args, state) => {
  const [name, rest] = splitOperands(args);
  // A unified kernel image is an EFI program that kexec can start all the same.
  if (/\/EFI\/Linux\/[^/]+\.efi$/i.test(name)) return kernel("linux")([name, ...rest], state);
  const { device = state.get("root"), path } = splitDevice(name);
  // A list of blocks, such as `+1`, is a boot sector for a BIOS.
  const isProgram = /\.efi$/i.test(path) && !state.session.isNetwork;
  // As a kernel's entry, our own image is left out in a way that lets another entry be the default.
  if (isProgram && (await isOurs(name, state))) return kernel("linux")([name, ...rest], state);
  return leaveLoader(state, isProgram ? { name: `(${device})${path}`, options: rest.join(" ") } : undefined);
};

const LOADERS: Commands = {
  linux: kernel("linux"),
  linux16: kernel("linux"),
  linuxefi: kernel("linux"),
  multiboot: kernel("multiboot"),
  multiboot2: kernel("multiboot2"),
  initrd,
  initrd16: initrd,
  initrdefi: initrd,
  module,
  module2: module,
  devicetree: essential(async ([name], state) => {
    state.deviceTree = name ? await locateNamed(name, state) : undefined;
    return true;
  }),
};

export const LOADING_COMMANDS: readonly string[] = Object.keys(LOADERS);

export const KERNEL_COMMANDS: Commands = {
  ...LOADERS,
  boot,
  chainloader,
  exit(_, state) {
    leaveLoader(state);
    return boot([], state);
  },
  ...Object.fromEntries(
    "kfreebsd knetbsd kopenbsd xnu_kernel xnu_kernel64 ntldr freedos truecrypt plan9 xen_hypervisor appleloader"
      .split(" ")
      .map((name) => [name, foreignKernel]),
  ),
};
