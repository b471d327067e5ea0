/** The exit statuses that the manual gives. Each row has a status, and a script that ends with it. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { HOST_NODE, PROJECT } from "../support/builder.ts";
import { BBIN } from "../support/commands.ts";
import { scratch } from "../support/files.ts";
import { isolatedHost, start } from "../support/network.ts";
import { certificates, webServer } from "../support/servers.ts";
import { hasName, manualText } from "./manual.ts";

const STORED = join(import.meta.dirname, "0.1");
const FILES = { a: "a\n", b: "b\n", "empty/": "", "bin/": "" };

/** `mkinitramfs` is the builder. `run_with SCRIPT FLAGS` is `run --command`, with that script in place of QEMU. */
const FUNCTIONS = `mkinitramfs() { "${HOST_NODE}" "${PROJECT}/bin/mkinitramfs.js" "$@"; }
  run_with() {
    for arch in x86_64 aarch64; do printf '#!/bin/sh\\n%s\\n' "$1" >bin/qemu-system-$arch; done
    chmod +x bin/*; shift
    PATH=$PWD/bin:$PATH mkinitramfs run "$STORED/image.cpio" --kernel a --accel tcg --command true "$@"
  }`;

/** The rows of a command whose statuses are in its `--help`. A script may say `COMMAND` for each of `names`. */
function inReference(names, scripts) {
  return names.split(" ").flatMap((name) =>
    Object.entries(scripts).map(([status, script]) => {
      const outcome = typeof script === "string" ? script.replace("COMMAND", `"$BBIN/${name}"`) : script;
      return [`commands.md#${name}`, "", Number(status), outcome];
    }),
  );
}

/** Each row is a place in the manual, words of the paragraph there that gives the status, the status and the script. */
const PINS = [
  ["running.md#inspect", "--diff", 0, 'mkinitramfs inspect "$STORED/image.cpio" --diff "$STORED/image.tar"'],
  ["running.md#inspect", "--diff", 1, 'mkinitramfs inspect "$STORED/image.cpio" --diff "$STORED/netboot21.cpio"'],
  ["running.md#inspect", "--diff", 2, 'mkinitramfs inspect "$STORED/image.cpio" --diff gone'],
  ["running.md#run", "Time ran out", 124, "run_with 'exec sleep 100' --timeout 0.2"],
  ["running.md#run", "panicked", 125, "run_with 'echo Kernel panic - not syncing'"],
  ["running.md#run", "oops", 125, "run_with 'echo [ 1.000000] BUG: x'"],
  ["running.md#run", "--until", 0, "run_with 'echo ready; exec sleep 100' --until ready"],
  ["running.md#run", "--until", 125, "run_with 'echo gone' --until ready"],
  ["kdump.md", "`status`", 0, kdumpStatus(1)],
  ["kdump.md", "`status`", 3, kdumpStatus(0)],
  ["booting.md", "--list", 1, "boot --list empty"],
  ["booting.md", "--check", 1, "echo 'kernel /gone' >empty/syslinux.cfg; boot --check empty"],
  [
    "network.md",
    "signed images",
    4,
    "printf 'label a\\nkernel a.lkrn\\nappend imgtrust' >empty/syslinux.cfg; boot --no-load empty",
  ],
  ["network.md#pxeboot", "nothing booted", 1, 'pxeboot --no-load --file "file://$PWD/gone"'],
  ["shell.md", "error", 2, "\"$BBIN/sh\" -c 'if'"],
  ["text-languages.md", "awk", 2, "awk 1 gone"],
  ...inReference("[", { 0: "COMMAND a ]", 1: "COMMAND ]", 2: "COMMAND 1 -lt a ]" }),
  ...inReference("test", { 0: "COMMAND a", 1: "COMMAND", 2: "COMMAND 1 -lt a" }),
  ...inReference("awk", { 1: "awk '{'", 2: "awk 'BEGIN { x = 0; print 1 / x }'" }),
  ...inReference("cmp diff", { 0: "COMMAND a a", 1: "COMMAND a b", 2: "COMMAND a gone" }),
  ...inReference("grep egrep fgrep", { 0: "COMMAND a a", 1: "COMMAND a b", 2: "COMMAND a gone" }),
  ...inReference("env nohup time", { 125: "COMMAND --unknown", 126: "COMMAND ./a", 127: "COMMAND gone" }),
  ...inReference("expr", { 1: "expr 0", 2: "expr 1 +", 3: "expr 1 >/dev/full" }),
  ...inReference("gzip", { 2: "gzip empty" }),
  ...inReference("ls", { 1: "ln -s gone empty/link; ls -lL empty", 2: "ls gone" }),
  ...inReference("pidof printenv", { 1: "COMMAND no-such-name" }),
  ...inReference("sed", { 1: "sed k a", 2: "sed p gone", 4: "sed p a >/dev/full" }),
  ...inReference("sort", { 1: "cat b a | sort -c", 2: "sort gone" }),
  ...inReference("timeout", { 124: "timeout 0.1 sleep 100", 137: "timeout -s KILL 0.1 sleep 100" }),
  ...inReference("timeout", { 125: "timeout never true", 126: "timeout 100 ./a", 127: "timeout 100 gone" }),
  ...inReference("tty", { 1: "tty <a" }),
  ...inReference("xargs", { 123: "xargs false <a", 124: "xargs /bin/sh -c 'exit 255' <a" }),
  ...inReference("xargs", { 125: "xargs /bin/sh -c 'kill $$' <a", 126: "xargs ./a <a", 127: "xargs gone <a" }),
  ...inReference("blkid", { 2: "blkid a" }),
  ...inReference("ping", { 0: isolated("ping -c1 127.0.0.1"), 2: isolated("ping -c1 192.0.2.1") }),
  ...inReference("ping", { 1: isolated("echo 1 >/proc/sys/net/ipv4/icmp_echo_ignore_all; ping -c1 -W0.1 127.0.0.1") }),
  ...inReference("wget", { 3: served('wget -O gone/file "$URL/file"'), 4: isolated("wget -t1 http://127.0.0.1/") }),
  ...inReference("wget", { 5: served('wget "$URL/file"', certificates), 8: served('wget "$URL/gone"') }),
  ...inReference("bootpkg", { 0: 'cd "$STORED"; bootpkg verify --key rsa.pub netboot21.cpio' }),
  ...inReference("ospkg", {
    0: 'cd "$STORED"; ospkg verify --root root.pem --threshold 2 --ignore-dates ospkg.json ospkg.zip',
  }),
  ...inReference("epoxy_client", {
    1: 'echo "epoxy.stage2=file://gone" >a; epoxy_client -dryrun -no-reboot -cmdline a',
  }),
];

/** These commands may only run in a virtual machine. In place of a script, a row has the test that boots one, and its assertion. */
const BOOTED_PINS = [
  ["kexec.md", "Bad usage", 1, "vm/kexec.test.ts", 'outcome(machine, "refused", 1,'],
  ["kexec.md", "`-s`", 253, "vm/kexec.test.ts", 'outcome(machine, "wrong-call", 253,'],
  ["kexec.md", "other failure", 255, "vm/kexec.test.ts", 'outcome(machine, "missing", 255,'],
  ["kexec.md", "`-S`", 0, "vm/kexec.test.ts", 'outcome(machine, "unload", 0)'],
  ["kexec.md", "`-S`", 1, "vm/kexec.test.ts", 'outcome(machine, "crash-loaded", 1)'],
  ["booting.md", "each entry's reason", 1, "full/failed-boots.test.ts", '"boot: 1\\n'],
  ["network.md#pxeboot", "nothing booted", 3, "full/failed-boots.test.ts", 'pxeboot: 3\\n"'],
];

/** Runs a script with our commands first on PATH. */
function runScript(script, variables = {}, startProgram = start) {
  const env = { PATH: `${BBIN}:/usr/bin:/bin`, BBIN, STORED, WORK: scratch(FILES), ...variables };
  return startProgram(["/bin/sh", "-c", `${FUNCTIONS}\ncd "$WORK"\n${script}`], { env }).ended;
}

/** The script gets a network and mounts of its own. */
function isolated(script) {
  return async () => runScript(script, {}, (await isolatedHost()).start);
}

/** The script gets the `$URL` of a server that has `/file`. */
function served(script, makeTls = undefined) {
  return async () => runScript(script, { URL: (await webServer({ "/file": "text" }, makeTls?.())).url });
}

function kdumpStatus(loaded) {
  return isolated(`mount -t tmpfs none /sys/kernel && cd /sys/kernel &&
    echo 4096 >kexec_crash_size && echo ${loaded} >kexec_crash_loaded && mkinitramfs kdump status`);
}

function expectInManual(place, subject, status) {
  const paragraphs = manualText(place)
    .split("\n\n")
    .filter((paragraph) => /status|exit/i.test(paragraph))
    .flatMap((paragraph) => (paragraph.startsWith("|") ? paragraph.split("\n") : paragraph.replaceAll("\n", " ")));
  const giving = paragraphs.filter((paragraph) => paragraph.includes(subject) && hasName(paragraph, `${status}`));
  expect(giving, `docs/${place} does not give this status`).not.toEqual([]);
}

describe("on the host", () => {
  test.each(PINS)("%s %s: %i", async (place, subject, status, script) => {
    expectInManual(place, subject, status);
    const result = await (typeof script === "string" ? runScript(script) : script());
    expect(result.status, result.stderr).toBe(status);
  });
});

describe("in a virtual machine", () => {
  test.each(BOOTED_PINS)("%s %s: %i is asserted in %s", (place, subject, status, file, assertion) => {
    expectInManual(place, subject, status);
    expect(hasName(assertion, `${status}`)).toBe(true);
    expect(readFileSync(join(PROJECT, "test", file), "utf8")).toContain(assertion);
  });
});
