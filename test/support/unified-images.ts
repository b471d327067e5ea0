/** Unified images for the builder's tests. */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "./files.ts";

/** The builder's arguments for an image with no commands and no drivers. */
export function smallFirmwareImage(format, kernel, ...args) {
  return ["--format", format, "--kernel", kernel, "--kernel-modules", "", "--nocmd", ...args];
}

/** A section of a PE file, as binutils read it. */
export function sectionOf(image, name, objcopy = "objcopy") {
  const path = join(scratch(), "section");
  execFileSync(objcopy, ["-O", "binary", "--only-section", name, image, path]);
  return readFileSync(path);
}
