import { expect, test } from "vitest";
import { bootNetwork, fixedDrive, rackMachine, systemDisk, WEB } from "../support/rack.ts";
import { webServer } from "../support/servers.ts";

function drip(response) {
  response.writeHead(200, { "content-length": 10_000_000 }).write("x");
  const timer = setInterval(() => response.write("x"), 8000);
  response.on("close", () => clearInterval(timer));
}

test("a server that sends a byte every 8 s is given up on, and the disk boots", async () => {
  const web = await webServer({ "/boot.ipxe": "#!ipxe\nkernel /vmlinuz\nboot\n", "/vmlinuz": drip });
  const machine = await rackMachine({
    append: "mkinitramfs.order=net,disk",
    hardware: [
      fixedDrive("good", await systemDisk("good")),
      bootNetwork({ bootfile: `http://${WEB}/boot.ipxe`, web }).args,
    ],
  });
  await machine.waitFor(/vmlinuz.*slow/, 300_000);
  expect(await machine.booted()).toBe("good");
});
