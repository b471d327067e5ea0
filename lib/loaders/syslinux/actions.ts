/** What a label does when it is chosen. The `.c32` modules that only lead elsewhere are followed. */
import { basename } from "node:path/posix";
import type { BootEntry } from "../entry.ts";
import type { BootFile } from "../file-source.ts";
import { firstWord, joinWords, words } from "../words.ts";
import type { Label, SyslinuxConfig } from "./parser.ts";

type Kernel = Omit<BootEntry, "title">;

export type Action =
  | { readonly kind: "kernel"; readonly kernel: Kernel }
  | { readonly kind: "local" }
  /** Another label or a submenu, by name. */
  | { readonly kind: "jump"; readonly target: string }
  | { readonly kind: "config"; readonly file: string; readonly directory?: string }
  /** VMware's mboot.c32, with its own config. */
  | { readonly kind: "esxi"; readonly file: string; readonly append: string }
  | { readonly kind: "none"; readonly why: string };

export interface Circumstances {
  /** The words that a mask of `SYSAPPEND` or `IPAPPEND` adds. Only a network boot has this. */
  readonly sysappend?: (mask: number) => string;
}

/** Modules, boot sectors and PXE programs. `vmlinuz-6.1.0` is none of them. */
const NOT_A_KERNEL = /(\.(c32|com|cbt|bss?)|[a-z]\.0)$/i;

function linux(name: string, append: string, label: Label, config: SyslinuxConfig, added: string): Action {
  const values = (prefix: string): string[] =>
    words(append).flatMap((word) => (word.startsWith(prefix) ? [word.slice(prefix.length)] : []));
  const lists = [label.initrd || (values("initrd=").at(-1) ?? ""), ...values("initrd+=")];
  const locate = (path: string | undefined): BootFile | undefined => (path ? config.locate(path) : undefined);
  const kernel: Kernel = {
    kernel: config.locate(name),
    initrds: lists.flatMap((list) => words(list.replaceAll(",", " "))).map((path) => config.locate(path)),
    cmdline: joinWords(append, added),
    modules: [],
    protocol: "linux",
    deviceTree: locate(label.fdt),
    deviceTreeDirectory: locate(label.fdtdir),
  };
  return { kind: "kernel", kernel };
}

/** The words of `IPAPPEND` follow all the others, and so go to the last module if there is any. */
function multiboot(append: string, config: SyslinuxConfig, added: string): Action {
  const parts = append.replace(/^(-(solaris|aout)\s+)+/, "").split(/(?<=^|\s)---(?=\s|$)/);
  const [first, ...modules] = parts.map(firstWord).filter(([name]) => name !== "");
  if (!first) return { kind: "none", why: "mboot.c32 is given no kernel" };
  if (first[0] === "-c") {
    const [file, append] = firstWord(first[1]);
    return { kind: "esxi", file, append: joinWords(append, added) };
  }
  const last = modules.at(-1) ?? first;
  last[1] = joinWords(last[1], added);
  const kernel: Kernel = {
    kernel: config.locate(first[0]),
    kernelName: first[0],
    initrds: [],
    cmdline: first[1],
    modules: modules.map(([name, cmdline]) => ({ file: config.locate(name), name, cmdline })),
    protocol: "multiboot",
  };
  return { kind: "kernel", kernel };
}

/** What `MENU GOTO` calls the outermost menu. */
export const TOP_MENU = ".top";

/** Submenus have names of their own, and no label has a line break in it. */
export function submenuKey(name: string): string {
  return `\n${name}`;
}

function anotherConfig(text: string): Action {
  const [file = "", directory] = words(text);
  return { kind: "config", file, directory };
}

export function actionOf(label: Label, config: SyslinuxConfig, { sysappend }: Circumstances): Action {
  const [keyword, value] = label.action ?? ["kernel", label.name];
  if (keyword === "localboot") return { kind: "local" };
  if (keyword === "menu goto") return { kind: "jump", target: submenuKey(value) };
  if (keyword === "config") return anotherConfig(joinWords(value, label.append));
  const [name, rest] = firstWord(value);
  const append = joinWords(rest, label.append);
  const added = sysappend?.(label.sysappend || 0) ?? "";
  const args = words(append);
  switch (basename(name).toLowerCase()) {
    case "mboot.c32":
    case "mboot.efi":
      return multiboot(append, config, added);
    case "linux.c32":
      return linux(...firstWord(append.replace(/^(-\S+\s+)+/, "")), label, config, added);
    case "config.c32":
      return anotherConfig(append);
    case "menu.c32":
    case "vesamenu.c32":
      return args[0] ? anotherConfig(args[0]) : { kind: "jump", target: submenuKey(TOP_MENU) };
    case "ifcpu64.c32":
      return { kind: "jump", target: args[0] ?? "" };
    case "whichsys.c32": {
      const flags = sysappend ? ["-pxe-"] : ["-sys-", "-iso-"];
      return { kind: "jump", target: args[args.findIndex((arg) => flags.includes(arg)) + 1] ?? "" };
    }
    case "chain.c32":
    case "localboot.c32":
      return { kind: "local" };
  }
  if (name && (keyword === "linux" || (keyword === "kernel" && !NOT_A_KERNEL.test(name)))) {
    return linux(name, append, label, config, added);
  }
  return { kind: "none", why: `${joinWords(keyword.toUpperCase(), name)} starts no kernel` };
}
