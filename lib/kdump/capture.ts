/** The course of a capture, in the order that kdump.conf(5) documents. */
import { existsSync, readdirSync } from "node:fs";
import { compareBytes } from "../../base/bytes.ts";
import { describeError, Failure } from "../../base/failure.ts";
import { executableAt } from "../command/program.ts";
import { startOnConsole } from "../linux/console.ts";
import { loadModuleIfPresent } from "../modules/on-demand.ts";
import { type PowerAction, stopMachine } from "../system/shut-down.ts";
import { crashedKernelLog, isMakedumpfile } from "./collector.ts";
import type { FenceSettings } from "./fence-options.ts";
import { openRootStore, openStore } from "./open-store.ts";
import type { Session } from "./session.ts";
import { type CapturePlan, DEFAULT_COLLECTOR, hookFolder, type Stage, VMCORE } from "./settings.ts";
import type { Store } from "./store.ts";

/** `vetoed` is by `kdump_pre`, and does not count as a failure. */
export type Outcome = "saved" | "vetoed" | "failed";

/** Returns when the first messages are out, or cannot be. The rest follow until `signal` aborts. */
async function startFencing(fence: FenceSettings, signal: AbortSignal, session: Session): Promise<void> {
  const [{ reach }, { notifyNodes }] = await Promise.all([import("./network.ts"), import("./fence.ts")]);
  session.say(`notifying ${fence.nodes.join(" ")}`);
  await session.attempt("reaching the cluster", () => reach(fence.nodes[0] as string, 0, session));
  await new Promise<void>((onRound) => {
    const sending = notifyNodes(fence, { signal, report: session.say, onRound });
    sending.catch((error: unknown) => signal.aborted || session.say(describeError(error))).finally(onRound);
  });
}

function folderHooks(stage: Stage): string[] {
  const folder = hookFolder(stage);
  const names = existsSync(folder) ? readdirSync(folder).sort(compareBytes) : [];
  return names.map((name) => `${folder}/${name}`).filter(executableAt);
}

/** Whether all succeeded. */
async function runHooks(hooks: readonly (string | undefined)[], args: string[], session: Session): Promise<boolean> {
  let isGood = true;
  for (const hook of hooks.filter((each) => each !== undefined)) {
    session.say(`running ${hook}`);
    const status = await session.attempt(hook, () => session.run([hook, ...args]));
    if (status) session.say(`${hook} ended with status ${status}`);
    isGood &&= status === 0;
  }
  return isGood;
}

/** Calls `after` with the dump's status, before the capture's own log is saved. */
async function saveTo(
  store: Store | undefined,
  collector: CapturePlan["collector"],
  session: Session,
  after?: (status: number) => Promise<unknown>,
): Promise<boolean> {
  const place = store && (await session.attempt("making the dump's directory", () => store.begin()));
  const saveLog = async (stem: string, suffix: string, read: () => Promise<Buffer> | Buffer): Promise<void> => {
    if (!place || !store.saveFile) return;
    await session.attempt(`saving ${stem}${suffix}`, async () =>
      store.saveFile?.(stem + suffix, await read(), `${stem}-incomplete${suffix}`),
    );
  };
  if (place) session.say(`saving to ${place}`);
  await saveLog("vmcore-dmesg", ".txt", () => crashedKernelLog(session));
  const isSaved = place && (await session.attempt("saving vmcore", () => store.saveDump(collector).then(() => true)));
  if (isSaved) session.say("saving vmcore complete");
  await after?.(isSaved ? 0 : 1);
  await saveLog("kexec-dmesg", ".log", () => session.log());
  return Boolean(isSaved);
}

async function dumpWithHooks(plan: CapturePlan, session: Session): Promise<Outcome> {
  const { hooks, collector } = plan;
  const open = (patience: number): Promise<Store | undefined> =>
    session.attempt("opening the target", () => openStore(plan, session, patience));
  // Before the hooks, which may want to make room there, and again after them, as they may have made it appear.
  let store = await open(1);
  try {
    if (!(await runHooks([hooks.pre], [], session))) {
      session.say("kdump_pre failed, so no dump is saved");
      return "vetoed";
    }
    await runHooks(folderHooks("pre"), [], session);
    if (hooks.pre || folderHooks("pre").length > 0) store ??= await open(0);
    const after = (status: number): Promise<boolean> =>
      runHooks([...folderHooks("post"), hooks.post], [`${status}`], session);
    return (await saveTo(store, collector, session, after)) ? "saved" : "failed";
  } finally {
    await session.attempt("closing the target", async () => store?.close?.());
  }
}

/** A collector that was chosen for a stream, such as `cat`, cannot write to a file. */
async function dumpToRoot(plan: CapturePlan, session: Session): Promise<void> {
  const store = await openRootStore(plan, session);
  const suitsFiles = isMakedumpfile(plan.collector) || (plan.target?.kind ?? "mount") === "mount";
  await saveTo(store, suitsFiles ? plan.collector : DEFAULT_COLLECTOR, session).finally(() => store.close?.());
}

async function runShell({ finalAction }: CapturePlan, session: Session): Promise<void> {
  session.say(`the dump is still in ${VMCORE}: see 'kdump --help'. Leaving this shell leads to ${finalAction}`);
  if (process.pid !== 1) return void (await session.run(["sh"]));
  const { surroundings } = session;
  // The shell may be the host's, which knows nothing of the image's lock.
  const marks = await (await import("../boot/consoles/locked-shell.ts")).unlockShell(surroundings);
  await startOnConsole(["/bin/sh"], { ...surroundings.env, ...marks }).ended;
}

/** Returns how the machine is to stop. */
async function handleFailure(plan: CapturePlan, session: Session): Promise<PowerAction> {
  const { failureAction, finalAction, hooks } = plan;
  await runHooks([...folderHooks("emergency"), hooks.emergency], [], session);
  session.say(`no dump was saved; the failure action is ${failureAction}`);
  if (failureAction !== "shell" && failureAction !== "dump_to_rootfs") return failureAction;
  await session.attempt(failureAction, () => (failureAction === "shell" ? runShell : dumpToRoot)(plan, session));
  return finalAction;
}

/** With `stay`, it returns after the dump and its hooks. Otherwise it goes on to stop the machine. */
export async function capture(plan: CapturePlan, session: Session, { stay = false } = {}): Promise<Outcome> {
  const fencing = new AbortController();
  try {
    if (!existsSync(VMCORE))
      throw new Failure("NOT_FOUND", `there is no ${VMCORE}: this kernel did not follow a crash`);
    for (const name of plan.extraModules) await session.attempt(`loading ${name}`, () => loadModuleIfPresent(name));
    if (plan.fence) await startFencing(plan.fence, fencing.signal, session);
    const outcome = (await session.attempt("the capture", () => dumpWithHooks(plan, session))) ?? "failed";
    if (stay) return outcome;
    const action = outcome === "failed" ? await handleFailure(plan, session) : plan.finalAction;
    session.say(`done; now ${action}`);
    stopMachine(action);
    return outcome;
  } finally {
    fencing.abort();
  }
}
