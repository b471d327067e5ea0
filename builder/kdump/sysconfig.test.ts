import { expect, test } from "vitest";
import { scratch } from "../../test/support/files.ts";
import { kernelPaths } from "./kernel.ts";
import { readSysconfig } from "./sysconfig.ts";

const A = "KDUMP_COMMANDLINE_APPEND";
const read = (content) => readSysconfig(`${scratch({ kdump: content })}/kdump`);

test.each([
  [`${A}="a b"\n# more\n${A}="$${A} c=1"`, "a b c=1"],
  [`${A}=a\n${A}+=" b"`, "a b"],
  [`list=(a b); declare -x ${A}="\${list[*]} $(echo c) $((1 + 1))"`, "a b c 2"],
  [`${A}="a irqpoll"\nif [[ x == y ]]; then\n${A}=wrong\nfi\n${A}=\${${A}/ irqpoll}`, "a"],
  [`echo noise; ${A}='$a "b c"' # d\nreturn\n${A}=wrong`, '$a "b c"'],
  [`\ufeff${A}="a \\\r\nb"\r\n`, "a b"],
  [Buffer.from(`\ufeff${A}=é\r\n`, "utf16le"), "é"],
  [`${A}=`, ""],
  [`${A}=a; unset ${A}`, undefined],
])("%j means what it does to bash", async (content, value) => {
  expect(await read(content)).toEqual({ sysconfig: { [A]: value }, warnings: [] });
});

test.each([
  [`${A}=a\nfi`, /\/kdump:2: syntax error/],
  [`\n${A}="a`, /\/kdump:2: unexpected EOF/],
  [`${A}=a; exit`, /\/kdump: it exits/],
  ["#".repeat((4 << 20) + 1), /\/kdump: larger than the limit of 4 MiB/],
])("refuses bad script %#", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test("passes on the shell's complaints, and names the arguments for kexec that it ignores", async () => {
  expect((await read(`${A}=a absent\nKEXEC_ARGS="-s --noefi"`)).warnings).toEqual([
    expect.stringMatching(/\/kdump:1: absent: command not found/),
    expect.stringContaining("KEXEC_ARGS --noefi is not supported"),
  ]);
});

test("the kernel is looked for where the variables say, and no other stands in for it", () => {
  expect(kernelPaths("6.1", {})).toEqual(expect.arrayContaining(["/boot/vmlinuz-6.1", "/boot/Image-6.1"]));
  const paths = kernelPaths("6.1", { KDUMP_BOOTDIR: "/a /b/", KDUMP_IMG: "bzImage", KDUMP_IMG_EXT: ".kdump" });
  expect(paths.filter((path) => !path.endsWith("/6.1/bzImage"))).toEqual([
    "/a/bzImage-6.1.kdump",
    "/b/bzImage-6.1.kdump",
  ]);
});
