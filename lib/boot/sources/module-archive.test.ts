import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { scratch } from "../../../test/support/files.ts";
import { directorySource } from "../../loaders/directory-source.ts";
import { readModuleArchive } from "./module-archive.ts";

function read(name, script) {
  const cwd = scratch({ "in/a.ko": "A", "in/deep/b.ko.gz": "B", "in/README": "text" });
  execFileSync("sh", ["-c", `ln -s a.ko in/link.ko; { ${script}; } > ${name}`], { cwd });
  return readModuleArchive({ source: directorySource(cwd), path: `/${name}` });
}

test.each([
  ["m.tar", "cat"],
  ["m.tgz", "gzip"],
  ["m.tar.xz", "xz"],
  ["m.tlz", "xz --format=lzma"],
  ["m.tar.lzma", "xz --format=lzma"],
  ["misnamed.tlz", "gzip"],
])("%s gives its modules and nothing else", async (name, packer) => {
  const modules = await read(name, `tar -c in | ${packer}`);
  expect(modules).toEqual(
    new Map([
      ["in/a.ko", Buffer.from("A")],
      ["in/deep/b.ko.gz", Buffer.from("B")],
    ]),
  );
});

test.each([
  ["m.tlz", "tar -c in | xz --format=lzma | head -c 100", "bad lzma data"],
  ["m.tar", "echo text", "it is not a tar archive"],
  ["m.tgz", "head -c 129M /dev/zero | gzip -1", "larger than the limit of 128 MiB"],
])("a bad %s is refused with the cause", (name, script, cause) => expect(read(name, script)).rejects.toThrow(cause));
