/** The machine that `dev` keeps. It takes a build as changes where it can, and is replaced where it cannot. */
import { abortable, firstOf } from "../../base/abortable.ts";
import { Failure } from "../../base/failure.ts";
import { pause } from "../../base/pause.ts";
import { type CheckedRequest, prepareLaunch } from "../qemu/prepare.ts";
import { Session, type Watch } from "../qemu/session.ts";
import { explainVerdict } from "../qemu/verdict.ts";
import { removeScratch, scratchDirectory } from "../scratch.ts";
import type { DevBuild } from "./build.ts";
import { changesBetween, Fingerprinter, type Fingerprints } from "./changes.ts";

/** A guest that has not begun the next run by then is taken to hang. */
const ANSWER_MS = 20_000;
/** The script's status comes over the port, and may overtake its last line on the console. */
const CONSOLE_MS = 300;

export class Guest {
  readonly #request: CheckedRequest;
  readonly #watch: Watch;
  readonly #tmpdir: string;
  readonly #fingerprinter = new Fingerprinter();
  #session: Session | undefined;
  #scratch: string | undefined;
  #files: Fingerprints = new Map();

  constructor(request: CheckedRequest, watch: Watch, tmpdir: string) {
    [this.#request, this.#watch, this.#tmpdir] = [request, watch, tmpdir];
  }

  async #update(session: Session, build: DevBuild, files: Fingerprints, signal: AbortSignal): Promise<boolean> {
    const shares = this.#request.shares.map(({ path }) => path);
    const changes = await changesBetween(this.#files, files, build.records, shares);
    if (!changes) return false;
    return firstOf(
      [(stop) => session.repeat(changes, stop), (stop) => pause(ANSWER_MS, stop).then(() => false)],
      signal,
    );
  }

  async #boot(build: DevBuild, signal: AbortSignal): Promise<void> {
    await this.stop();
    const directory = scratchDirectory(this.#tmpdir);
    this.#scratch = directory;
    const launch = await prepareLaunch(await build.write(() => directory), this.#request, () => directory, true);
    signal.throwIfAborted();
    this.#session = new Session(launch, this.#watch);
    console.error("mkinitramfs: booting a guest");
  }

  /** Starts the script on this build. */
  async run(build: DevBuild, signal: AbortSignal): Promise<void> {
    const files = await this.#fingerprinter.of(build.records);
    if (!(this.#session && (await this.#update(this.#session, build, files, signal)))) await this.#boot(build, signal);
    this.#files = files;
  }

  /**
   * Says how the run ends, and later if the guest does. Returns only by throwing, with `EPIPE` if nobody reads the
   * script's output any more.
   */
  async report(seconds: number | undefined, signal: AbortSignal): Promise<never> {
    const session = this.#session as Session;
    const { until } = this.#watch;
    await session.finish(seconds, signal);
    if (!session.canRepeat) await session.stop();
    else if (until && session.verdict.cause) await pause(CONSOLE_MS, signal);
    const { verdict, canRepeat } = session;
    if (session.isOutputClosed) throw new Failure("EPIPE", "cannot write the script's output: Broken pipe");
    explainVerdict(verdict);
    const result = until ? `the console showed ${until}` : `the script ended with status ${verdict.status}`;
    console.error(`mkinitramfs: ${verdict.cause ? "" : `${result}; `}waiting for a save`);
    if (canRepeat) {
      await abortable(session.ended, signal);
      if (!verdict.cause) explainVerdict(session.verdict);
      console.error("mkinitramfs: the guest has stopped; the next save boots a new one");
    }
    return abortable(new Promise<never>(() => {}), signal);
  }

  stopScript(): void {
    this.#session?.stopScript();
  }

  async stop(): Promise<void> {
    await this.#session?.stop();
    if (this.#scratch) removeScratch(this.#scratch);
    [this.#session, this.#scratch] = [undefined, undefined];
  }
}
