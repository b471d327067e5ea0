/** A machine for the plan's scenarios: fake disks, a fake boot server, and consoles that a test answers at. */
import { joinChunks } from "../../base/chunks.ts";
import { Notifier } from "../../base/notifier.ts";
import { pause } from "../../base/pause.ts";
import { BOOT_OPTIONS, bootSettings } from "../../lib/boot/options.ts";
import { bootOrder, diskStepsOf } from "../../lib/boot/plan/order.ts";
import { Plan } from "../../lib/boot/plan/plan.ts";
import { planTask } from "../../lib/boot/plan/plan-task.ts";
import { keepTrying } from "../../lib/boot/plan/retry.ts";
import { Stage } from "../../lib/boot/plan/stage.ts";
import { parseArguments } from "../../lib/command/options.ts";
import { setBootNext } from "../../lib/firmware/boot-variables.ts";
import { now } from "./fake-clock.ts";
import { discover, FakeDisks } from "./fake-disks.ts";

/** It draws nothing, and keeps the scene for the test to look at. */
class FakeConsole {
  isInteractive = true;
  output = "";
  scene;
  #keys = [];
  #typing = new Notifier();

  async write(text) {
    this.output += text;
  }

  async show(scene, signal) {
    this.scene = scene;
    if (scene.kind === "menu") scene.countdown.start();
    if (scene.kind === "question") await scene.ask(this.#terminal(signal));
    await pause(Infinity, signal);
  }

  #terminal(signal) {
    const read = async (_, stop) => {
      await this.#typing.until(() => this.#keys.length > 0, stop);
      return this.#keys.splice(0, 1);
    };
    return { signal, stdin: { source: { read } }, stdout: this };
  }

  type(text) {
    this.#keys.push(...Buffer.from(text));
    this.#typing.notify();
  }

  /** The titles in the menu; undefined if there is no menu. */
  get titles() {
    return this.scene?.menu?.view().entries.map(({ title }) => title);
  }

  /** The programs in the menu, each with its option's number or with the reason why it has none. */
  get programs() {
    return this.scene?.menu
      ?.view()
      .programs.map(({ title, option, unavailable }) => `${title}: ${option ?? unavailable}`);
  }

  chooseProgram(title) {
    const program = this.scene.menu.view().programs.find((each) => each.title === title);
    this.scene.choose({ kind: "program", program });
  }

  choose(title) {
    this.scene.choose({ kind: "boot", entry: this.scene.menu.view().entries.find((entry) => entry.title === title) });
  }
}

/** `server` is what a lease leads to: undefined for no answer, `local` for `LOCALBOOT`, or the title of a kernel. */
class FakeNetwork {
  name = "pxeboot";
  server;
  /** How long a kernel takes to fetch. */
  fetchSeconds = 1;
  /** That of the server's menu. */
  timeout = 0;
  /** When each visit began. */
  visits = [];

  async visit(visit) {
    this.visits.push(now());
    await pause(this.server ? 1000 : 45_000, visit.signal);
    if (!this.server) return "failed";
    if (this.server === "local") return "local";
    const seconds = this.fetchSeconds;
    const source = {
      name: "tftp://server/",
      async *read(_, signal) {
        await pause(seconds * 1000, signal);
        yield Buffer.of(0);
      },
    };
    const entry = { title: this.server, kernel: { source, path: "/k" }, initrds: [], modules: [], cmdline: "" };
    return visit.offer({ from: { entries: [entry], default: 0, timeout: this.timeout } });
  }

  reasons() {
    return this.visits.length > 0 ? ["eth0: no lease"] : [];
  }
}

export class FakeMachine {
  disks = new FakeDisks();
  network = new FakeNetwork();
  consoles = [new FakeConsole(), new FakeConsole()];
  log = [];
  stage = new Stage({ log: (message) => this.log.push(message) });
  /** Set by a test to say that a disk is open for writing. */
  writer;
  /** `TITLE at SECONDS`, or the same for a reboot, once that has happened. */
  ending;

  get console() {
    return this.consoles[0];
  }

  #end(what) {
    this.ending = `${what} at ${now()}`;
    return new Promise(() => {});
  }

  /** Does what init does, with these kernel arguments and flags. */
  powerOn(kernelArguments = "", { action = "retry", flags = [], waitSeconds = 10 } = {}) {
    const { stage, network } = this;
    const order = bootOrder(kernelArguments);
    const settings = bootSettings(parseArguments(flags, BOOT_OPTIONS).options, undefined, kernelArguments);
    const say = (message) => stage.say("boot", message);
    const { lockConsole } = stage;
    const runIpxe = (_, visit) => network.visit(visit);
    const disks = discover(this.disks, {
      say,
      kernelArguments,
      waitSeconds,
      lockConsole,
      runIpxe,
      steps: diskStepsOf(order),
    });
    const start = async ({ title, kernel }, { signal, confirm }) => {
      const reading = joinChunks(kernel.source.read(kernel.path, signal));
      const interrupted = pause(Infinity, signal);
      await Promise.race([reading, interrupted]);
      await confirm();
      return this.#end(title);
    };
    const startProgram = async ({ option, beforeReset }) => {
      setBootNext(this.disks.variables, option);
      await beforeReset();
      return this.#end("reset");
    };
    for (const each of this.consoles) stage.join(each);
    const task = planTask(new Plan({ order, settings, stage, disks, network, start, startProgram }));
    keepTrying(task, action, stage, { diskBeingWritten: async () => this.writer, stop: (how) => this.#end(how) });
    return this;
  }

  /** Someone types a first line at a shell. Returns the function that types `exit`. */
  async logIn() {
    const [ready, exit] = [Promise.withResolvers(), Promise.withResolvers()];
    this.stage.loggedIn(() => {
      ready.resolve();
      return exit.promise;
    });
    await ready.promise;
    return exit.resolve;
  }
}
