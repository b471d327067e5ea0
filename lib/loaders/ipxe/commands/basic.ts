/** Variables, tests, jumps and the ways to end. */
import { Failure } from "../../../../base/failure.ts";
import { type Command, type Commands, integerArgument, parse } from "../session.ts";
import { integerBytes, integerOf } from "../setting-types.ts";

const MAX_SLEEP_S = 600;
/** The CPUID bits that scripts test, and that every machine that runs us on x86 has: long mode and PAE. */
const CERTAIN_FEATURES = { extended: 29, standard: 6 } as const;

const set: Command = (args, { session }) => {
  const [setting = "", ...words] = parse(args, "", 1).operands;
  session.settings.set(setting, words.join(" "));
  const { scope, name } = session.settings.reference(setting);
  if (name === "dns" && words.length > 0) session.pending.add("dns");
  else if (/^net[\d-]+$/.test(scope) && /^(ip|netmask|gateway)$/.test(name)) session.pending.add(scope);
  return true;
};

function powerCommand(action: "reboot" | "poweroff"): Command {
  return async (args, { session }) => {
    parse(args, action === "reboot" ? "warm/w" : "", 0, 0);
    await session.host.power(action);
    return { outcome: "done" };
  };
}

/** A text console has no colours, pictures or sizes to set, and there is nothing to wait for. */
const noEffect: Command = () => true;

export const BASIC_COMMANDS: Commands = {
  set,
  clear: (args, call) => set(parse(args, "", 1, 1).operands, call),
  isset: (args) => parse(args, "", 1, 1).operands[0] !== "",
  iseq(args) {
    const [first, second] = parse(args, "", 2, 2).operands;
    return first === second;
  },
  inc(args, { session: { settings } }) {
    const [name = "", step = "1"] = parse(args, "", 1, 2).operands;
    const { type, bytes } = settings.find(name) ?? { type: settings.reference(name).type ?? "int32" };
    // iPXE would count in the bytes of a string. What `set n 0` means is a number.
    if (type === "string") settings.set(name, `${integerArgument(settings.get(name) || "0") + integerArgument(step)}`);
    else {
      const width = Number(/\d+$/.exec(type)?.[0] ?? 32) / 8;
      if (!type.includes("int")) throw new Failure("EINVAL", `${name} is not a number`);
      const sum = (bytes ? integerOf(bytes, type.startsWith("int")) : 0) + integerArgument(step);
      settings.store(name, { type, bytes: integerBytes(sum, width) });
    }
    return true;
  },
  async show(args, { session: { settings, host } }) {
    const [name = ""] = parse(args, "", 1, 1).operands;
    const value = settings.find(name);
    if (!value) throw new Failure("ENOENT", `${name} is not set`);
    await host.print(`${name.split(":")[0]}:${value.type} = ${settings.get(name)}\n`);
    return true;
  },
  async echo(args, { session }) {
    const isOpen = args[0] === "-n" || args[0] === "--n";
    await session.host.print(parse(args.slice(Number(isOpen)), "").operands.join(" ") + (isOpen ? "" : "\n"));
    return true;
  },
  goto: (args) => ({ goto: parse(args, "", 1, 1).operands[0] ?? "" }),
  exit: (args) => ({ exit: integerArgument(parse(args, "", 0, 1).operands[0] ?? "0") === 0 }),
  async sleep(args, { session, origin }) {
    const seconds = integerArgument(parse(args, "", 1, 1).operands[0]);
    if (seconds > MAX_SLEEP_S) throw new Failure("LIMIT", `longer than the limit of ${MAX_SLEEP_S} s`);
    session.countRepeat(`${origin} sleep`);
    session.host.report(`${origin}: sleeping for ${seconds} s`);
    await session.host.sleep(Math.max(0, seconds) * 1000);
    return true;
  },
  cpuid(args, { session }) {
    const { operands, has } = parse(args, "ext/e ecx/c", 1, 1);
    if (has("ecx") || integerArgument(operands[0]) !== CERTAIN_FEATURES[has("ext") ? "extended" : "standard"]) {
      throw new Failure("ENOTSUP", "only bit 6 and --ext 29 can be tested");
    }
    return session.host.arch === "x64";
  },
  sanboot(args) {
    const { operands } = parse(args, "drive/d= no-describe/n keep/k filename/f= extra/e= label/l= uuid/u=");
    if (operands.length > 0) throw new Failure("ENOTSUP", "only a local drive can be booted");
    return { outcome: "local" };
  },
  shell(_, { session, origin }) {
    session.host.report(`${origin}: the script asks for a shell`);
    return { outcome: "done" };
  },
  reboot: powerCommand("reboot"),
  poweroff: powerCommand("poweroff"),
  console: noEffect,
  colour: noEffect,
  cpair: noEffect,
  sync: noEffect,
};
