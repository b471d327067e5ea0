/** Kernels other than the one that tests boot first. */
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { debianPackage } from "../../builder/apt.ts";
import { lastingDirectory } from "./files.ts";

const SOURCES = join(import.meta.dirname, "report-kernel");
const PROTOCOLS = { multiboot: 1, multiboot2: 2, esxbootinfo: 5 };
const CFLAGS = ["-m32", "-march=i686", "-O1", "-ffreestanding", "-fno-pic", "-fno-stack-protector", "-c"];

/** Compiles report-kernel/. `format` is `elf32`, `elf64`, or `flat` for an image with address fields. */
export function reportKernel(protocol = "multiboot", format = "elf32") {
  const cwd = lastingDirectory();
  const defines = [`-DPROTOCOL=${PROTOCOLS[protocol]}`, ...(format === "flat" ? ["-DFLAT"] : [])];
  execFileSync("gcc", [...CFLAGS, ...defines, join(SOURCES, "start.S"), join(SOURCES, "report.c")], { cwd });
  const link = ["-m", "elf_i386", "-T", join(SOURCES, "link.ld"), "-o", "kernel", "start.o", "report.o"];
  execFileSync("ld", link, { cwd, stdio: "pipe" });
  const target = { elf32: "elf32-i386", elf64: "elf64-x86-64", flat: "binary" }[format];
  execFileSync("objcopy", ["-O", target, "kernel"], { cwd });
  return readFileSync(join(cwd, "kernel"));
}

/** Waits for the loader's description and for that kernel's report, checks that they agree, and returns the report. */
export async function agreedReport(machine) {
  const description = JSON.parse((await machine.waitFor(/MULTIBOOT_DEBUG_INFO: (.*)\n/))[1]);
  const report = JSON.parse((await machine.waitFor(/KERNEL REPORT: (.*)\n/))[1].replace(/,(?=[\]}])/g, ""));
  expect(report.state).toEqual({ paging: 0, cr4: 0, efer: 0, interrupts: 0, dirty_bss: 0 });
  const shared = Object.keys(description).filter((key) => key in report);
  expect(shared).toEqual(expect.arrayContaining(["cmdline", "mmap", "modules"]));
  for (const key of shared) expect(report[key], key).toEqual(description[key]);
  return report;
}

async function bootFile(packageName, pattern) {
  const boot = join(await debianPackage(packageName), "boot");
  const name = readdirSync(boot).find((file) => pattern.test(file));
  return readFileSync(join(boot, name));
}

/** Gzipped, with headers for multiboot 1 and 2. */
export function debianXen() {
  return bootFile("xen-hypervisor-4.17-amd64", /^xen-.*amd64\.gz$/);
}

export function debianMach() {
  return bootFile("gnumach-image-1.8-486", /^gnumach-.*\.gz$/);
}

/** The ELF vmlinux inside a bzImage, still compressed. */
export function packedVmlinux(bzImage) {
  const start = (bzImage[0x1f1] + 1) * 512 + bzImage.readUInt32LE(0x248);
  return bzImage.subarray(start, start + bzImage.readUInt32LE(0x24c));
}

/** A unified kernel image, made by binutils, with the sections of each group in turn. Its stub does nothing. */
export function unifiedImage(...groups) {
  const sections = groups.flatMap(Object.entries);
  const files = Object.fromEntries(sections.map(([, content], i) => [`.s${i}`, content]));
  const cwd = lastingDirectory({ ...files, "stub.s": ".globl start\nstart: ret\n" });
  execFileSync("as", ["-o", "stub.o", "stub.s"], { cwd });
  execFileSync("ld", ["-m", "i386pep", "--subsystem", "10", "-e", "start", "-o", "stub.efi", "stub.o"], { cwd });
  let address = 0x140100000;
  const additions = Object.entries(files).flatMap(([name, content]) => {
    const start = address;
    address += Math.ceil((Buffer.byteLength(content) + 1) / 0x1000) * 0x1000;
    return ["--add-section", `${name}=${name}`, "--change-section-vma", `${name}=${start}`];
  });
  execFileSync("objcopy", [...additions, "stub.efi", "unified.efi"], { cwd });
  // objcopy adds no two sections of one name, but it renames them so.
  const renamings = sections.flatMap(([name], i) => ["--rename-section", `.s${i}=${name}`]);
  execFileSync("objcopy", [...renamings, "unified.efi"], { cwd });
  return readFileSync(join(cwd, "unified.efi"));
}

/** An EFI zboot file around a compressed kernel, without the UEFI program that would unpack it. */
export function zbootImage(packed, compression = "gzip") {
  const header = Buffer.alloc(512);
  header.write("MZ\0\0zimg");
  header.writeUInt32LE(header.length, 8);
  header.writeUInt32LE(packed.length, 12);
  header.write(compression, 24);
  return Buffer.concat([header, packed, Buffer.from("the program's data")]);
}
