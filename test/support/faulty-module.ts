/** Debian's kernels cannot be asked for an oops, so tests load a module that has one. It needs no kernel headers. */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readModuleInfo } from "../../lib/modules/module-file.ts";
import { scratch } from "./files.ts";
import { testKernel } from "./vm.ts";

const MACHINES = {
  amd64: { as: "as", trap: "ud2", oops: "movq 0, %rax", end: "xor %eax, %eax; ret" },
  arm64: { as: "aarch64-linux-gnu-as", trap: "brk #0x800", oops: "mov x0, #0; ldr x0, [x0]", end: "mov w0, #0; ret" },
};
/** The flags of a `struct bug_entry`: a warning that taints the kernel, or a BUG(). */
const FLAGS = { warn: 0x901, bug: 0 };
const NAME_OFFSET = 24;

/** A module that does a `warn`, a `bug` or an `oops` when it is loaded. A real module gives the layout of its struct. */
export async function faultyModule(kind, arch = "amd64") {
  const real = join((await testKernel(`cloud-${arch}`)).modules, "kernel/drivers/virtio/virtio_mmio.ko");
  const tables = execFileSync("readelf", ["-WSr", real], { encoding: "utf8" });
  const size = /\] \.gnu\.linkonce\.this_module +\S+ +\S+ +\S+ +(\S+)/.exec(tables)[1];
  const init = /^(\S+) .* init_module \+ 0$/m.exec(tables.slice(tables.indexOf("'.rela.gnu.linkonce.this_module'")))[1];
  const { as, trap, oops, end } = MACHINES[arch];
  const source = `
    .text
    start: ${kind === "oops" ? oops : trap}; ${end}
    .data
    file: .asciz "faulty.c"
    .section __bug_table, "aw"
    ${kind === "oops" ? "" : `.long start - ., file - .; .short 7, ${FLAGS[kind]}`}
    .section .modinfo, "a"
    .asciz "license=GPL", "name=${kind}", "vermagic=${readModuleInfo(readFileSync(real)).values("vermagic")[0]}"
    .section .gnu.linkonce.this_module, "aw"
    .balign 64
    .org ${NAME_OFFSET}; .asciz "${kind}"
    .org 0x${init}; .quad start
    .org 0x${size}
    ${[".plt", ".init.plt", ".text.ftrace_trampoline"].map((name) => `.section ${name}, "ax"; .byte 0`).join("\n")}
  `;
  const cwd = scratch({ "module.s": `${source}\n` });
  execFileSync(as, ["-o", "module.ko", "module.s"], { cwd });
  return readFileSync(join(cwd, "module.ko"));
}
