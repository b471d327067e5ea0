/** Loads the drivers that `mkinitramfs run` has appended to the image, and mounts its shares. */
import { mkdirSync, rmSync } from "node:fs";
import { errorCode, Failure, failureOf } from "../../../base/failure.ts";
import { blockingCall } from "../../linux/blocking/call.ts";
import { mountCall } from "../../linux/mount.ts";
import { insertModule } from "../../modules/insert.ts";
import { loadFileSystem } from "../../modules/on-demand.ts";
import { report } from "../console.ts";
import { giveUp, readSetup } from "../guest/host-link.ts";
import { DRIVERS_DIRECTORY, type Setup } from "../script-protocol.ts";

/** A failure is not fatal: a script can do without its port, and a share fails when it is mounted. */
async function loadDrivers(names: Setup["drivers"]): Promise<void> {
  for (const name of names) {
    await insertModule(`${DRIVERS_DIRECTORY}/${name}`, "").catch((error: unknown) => {
      if (errorCode(error) !== "EEXIST") report(failureOf(`cannot load ${name}`, error));
    });
  }
  rmSync(DRIVERS_DIRECTORY, { recursive: true, force: true });
}

async function mountShare({ tag, path }: Setup["shares"][number]): Promise<void> {
  try {
    await loadFileSystem("virtiofs");
    mkdirSync(path, { recursive: true });
    await blockingCall(mountCall({ source: tag, target: path, type: "virtiofs" }));
  } catch (error) {
    const lacksDriver = errorCode(error) === "ENODEV";
    const cause = lacksDriver ? new Failure("ENODEV", "the kernel has no virtiofs driver") : error;
    throw failureOf(`cannot mount the share on ${path}`, cause);
  }
}

/** Without a share nothing else may run, as the results that it wrote there would be lost. */
export async function setUpGuest(): Promise<void> {
  try {
    const { drivers, shares } = readSetup();
    await loadDrivers(drivers);
    for (const share of shares) await mountShare(share);
  } catch (error) {
    await giveUp(error);
  }
}
