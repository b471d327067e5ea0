import { built } from "./builder.ts";
import { scratch } from "./files.ts";
import { commandWith } from "./users-commands.ts";
import { bootMachine } from "./vm.ts";

const imports = 'import { setTimeout as sleep } from "node:timers/promises"';
const FILES = {
  "waits.ts": commandWith(
    `try { console.log("waiting"); await sleep(600_000, 0, { signal: context.signal }); }
    finally { await context.stdout.write("cleaned up\\n"); }`,
    { imports },
  ),
  "spins.ts": commandWith('console.log("spinning"); for (;;);'),
  "careless.ts": commandWith('console.log(await font); Promise.reject(new Error("floating"))', {
    imports: 'import font from "fonts"',
  }),
  "node_modules/fonts/package.json": '{ "name": "fonts" }',
  "node_modules/fonts/index.js": `module.exports = new Promise((got) =>
    new (require("worker_threads").Worker)(__dirname + "/thread.js").on("message", got))`,
  "node_modules/fonts/thread.js":
    'require("worker_threads").parentPort.postMessage(require("fs").readFileSync(__dirname + "/a.flf", "utf8"))',
  "node_modules/fonts/a.flf": "a font",
};

/** Boots users' commands, and checks their carried files, their mistakes and Ctrl-C at the console. */
export async function tryUsersCommands(arch) {
  const cwd = scratch(FILES);
  const args = ["-o", "image", "--arch", arch, "--uinitcmd", "waits", "minimal", "./*.ts", "--json"];
  const { output: initrd } = JSON.parse(built(args, { cwd }).stdout);
  const machine = await bootMachine({ arch, initrd, append: "quiet kpti=0" });
  await machine.waitFor("waiting\n");
  machine.send("\x03");
  await machine.waitFor("cleaned up\n");
  await machine.waitFor("# ");
  machine.send(`sh -c 'careless >/tmp/out; echo "status $? with $(cat /tmp/out)"'; spins\n`);
  await machine.waitFor(/careless: Error: floating\n +at .*careless\.ts:2:/);
  await machine.waitFor("status 1 with a font\n");
  await machine.waitFor("spinning\n");
  machine.send("\x03");
  await machine.waitFor("# ");
  machine.send('echo "status $?"\n');
  await machine.waitFor("status 130\n");
}
