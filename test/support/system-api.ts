/** Guests whose uinit calls `mkinitramfs/system` and `mkinitramfs/boot`. */
import { createHash } from "node:crypto";
import { join } from "node:path";
import { scratch } from "./files.ts";

/** Where a guest finds the server of `guestNetwork`. */
export const SERVER = "http://10.0.2.100";
export const MAC = "52:54:00:ab:cd:ef";

/** QEMU's own DHCP, and no way out but to one of our servers. */
export function guestNetwork({ port }) {
  const forward = `guestfwd=tcp:10.0.2.100:80-cmd:busybox nc 127.0.0.1 ${port}`;
  return ["-nic", `user,model=virtio-net-pci,restrict=on,mac=${MAC},${forward}`];
}

export function sha256(bytes) {
  return createHash("sha256").update(bytes).digest("hex");
}

/**
 * The source file of a command called `steps`. Each of `steps` is `[name, body of a function]`, and the command prints
 * what that returns or throws. The bodies have the exports, `fs` and `sh(script)`, and share the object `kept`.
 */
export function stepsCommand(steps) {
  const source = `import * as fs from "node:fs";
    import { bootEntry, scanDisks } from "mkinitramfs/boot";
    import { defineCommand } from "mkinitramfs/command";
    import { dhcp, download, kernelArgument, kernelArguments, listDisks, machineIdentity, mount, powerOff, reboot, run,
      writeImage } from "mkinitramfs/system";
    const kept = {};
    const sh = async (script) => (await run(["sh", "-ec", script])).stdout;
    const failure = (promise) => promise.then(() => "no error", (error) => error.code + " " + error.message);
    const steps = [${steps.map(([name, body]) => `[${JSON.stringify(name)}, async () => { ${body} }]`).join(",\n")}];
    export default defineCommand({
      summary: "run the steps of a test",
      async run({ stdout }) {
        for (const [name, step] of steps) {
          const result = await step().catch((error) => error.code ? error.code + " " + error.message : error.stack);
          await stdout.write("<" + name + ">" + JSON.stringify(result ?? null) + "</>\\n");
        }
        return 0;
      },
    });`;
  return join(scratch({ "steps.js": source }), "steps.js");
}

/** What the step returned, or else the code and the message of its error. */
export async function resultOf(machine, name) {
  return JSON.parse((await machine.waitFor(new RegExp(`<${RegExp.escape(name)}>(.*)</>`)))[1]);
}
