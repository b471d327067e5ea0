/**
 * The commands that name and boot files. iPXE fetches each at once. We fetch when a kernel is loaded, and only look at
 * a file sooner where the script depends on that.
 */
import { Failure } from "../../../../base/failure.ts";
import { displayUrl, parseUrl, percentDecode } from "../../../net/fetch/url.ts";
import { CHAIN_LOADER } from "../../locations.ts";
import { entryOf } from "../entry.ts";
import { inspect, isLinux } from "../inspect.ts";
import { isScript } from "../script.ts";
import {
  type Call,
  type Command,
  type Commands,
  type Image,
  type Parsed,
  parse,
  type Result,
  type Session,
} from "../session.ts";

const MAX_IMAGES = 1000;
const LOADER = /pxelinux\.0$|^(syslinux|grub\w*)\.(efi|0)$/i;
const OPTIONS = "name/n= timeout/t= autofree/a replace/r quiet/q";

function newImage(text: string, { number }: Parsed, { session, url: base }: Call): Image {
  const referrer = base();
  const [, address = text, list = ""] = /^(.*)##params(?:=(.*))?$/.exec(text) ?? [];
  const parameters = address === text ? undefined : session.parameters.get(list);
  if (address !== text && !parameters) throw new Failure("ENOENT", "no params command has made this list");
  if (session.images.length >= MAX_IMAGES) throw new Failure("LIMIT", `more than ${MAX_IMAGES} images`);
  const url = parseUrl(address, referrer);
  const onOpen = (final: URL): void => {
    image.url = final;
  };
  const file = session.host.file({ url, referrer, timeoutMs: number("timeout") || undefined, ...parameters, onOpen });
  const image: Image = { name: percentDecode(url.pathname.replace(/.*\//, "")), args: "", url, file };
  return image;
}

async function lookAt(image: Image, { session, origin }: Call): Promise<Buffer> {
  if (image.head) return image.head;
  session.countRepeat(`${origin} ${displayUrl(image.url).split("?")[0]}`);
  session.applyPending();
  return Object.assign(image, await inspect(image.file, session.host.signal)).head;
}

/** The image that the first operand names, or a new one from that URL. */
async function acquire(parsed: Parsed, call: Call, { isNew = false, mustExist = call.isTested } = {}): Promise<Image> {
  const { session } = call;
  const [target, ...args] = parsed.operands;
  const known =
    target === undefined ? session.selected : session.images.findLast(({ name }) => !isNew && name === target);
  if (!known && target === undefined) throw new Failure("ENOENT", "no kernel has been selected");
  const image = known ?? newImage(target ?? "", parsed, call);
  if (!known && mustExist) await lookAt(image, call);
  if (!known) session.images.push(image);
  image.name = parsed.text("name") ?? image.name;
  if (args.length > 0) image.args = args.join(" ").trim();
  return image;
}

function free(session: Session, isUnwanted: (image: Image) => boolean): void {
  session.images = session.images.filter((image) => !isUnwanted(image));
  if (session.selected && isUnwanted(session.selected)) session.selected = undefined;
}

async function bootKernel(kernel: Image, call: Call): Promise<Result> {
  const { session, origin } = call;
  const others = session.images.filter((image) => image !== kernel && !(image.head && isScript(image.head)));
  // Arguments mean one thing for a multiboot module and another for an initrd.
  const isMultiboot = others.some(({ args }) => args !== "") && !isLinux(await lookAt(kernel, call));
  session.countRepeat(`${origin} boot ${displayUrl(kernel.url).split("?")[0]}`);
  session.applyPending();
  try {
    const entry = { title: session.choice ?? kernel.name, origin, ...entryOf(kernel, others, isMultiboot) };
    return { outcome: await session.host.boot(entry) };
  } catch (error) {
    // Left in place, they would be handed to the next kernel as initrds.
    free(session, () => true);
    throw error;
  }
}

/** We cannot run another loader, but we can read its config. */
async function chainToLoader(loader: Image, { session, origin }: Call): Promise<Result> {
  const [configFile, pathPrefix] = ["209", "210"].map(
    (option) => session.settings.get(`${option}:string`) || undefined,
  );
  session.countRepeat(`${origin} loader`);
  free(session, (image) => image === loader);
  const outcome = await session.host.standIn(loader.url, configFile, pathPrefix);
  return outcome !== "failed" && { outcome };
}

const execute: Command = async (args, call) => {
  const parsed = parse(args, OPTIONS);
  const { session } = call;
  // Ironic names syslinux's chain loader in this way, and means the disk.
  if (CHAIN_LOADER.test(parsed.operands[0] ?? session.selected?.name ?? "")) return { outcome: "local" };
  const image = await acquire(parsed, call, { mustExist: true });
  if (session.images.length === 1) await lookAt(image, call);
  if (!image.head || !isScript(image.head)) return (LOADER.test(image.name) ? chainToLoader : bootKernel)(image, call);
  free(session, (other) => other === image);
  return parsed.has("replace") ? { replace: image } : call.runScript(image);
};

const select: Command = async (args, call) => {
  const { session } = call;
  const previous = session.selected;
  const image = await acquire(parse(args, OPTIONS, 1), call);
  if (previous !== image) free(session, (other) => other === previous);
  session.selected = image;
  return true;
};

function fetching(always: boolean): Command {
  return async (args, call) => {
    await acquire(parse(args, OPTIONS, 1), call, { isNew: true, mustExist: always || call.isTested });
    return true;
  };
}

/** A script that asks for signed images must not get unsigned ones, even if it forgives a failure here. */
const verify: Command = (_, { session, origin }) => {
  session.host.report(
    `${origin}: signatures of images cannot be checked, so the script ends, and nothing else from the network is tried`,
  );
  return { outcome: "refused" };
};

export const IMAGE_COMMANDS: Commands = {
  kernel: select,
  imgselect: select,
  imgload: select,
  initrd: fetching(false),
  module: fetching(false),
  // Scripts also use this one to call a URL.
  imgfetch: fetching(true),
  chain: execute,
  boot: execute,
  imgexec: execute,
  imgtrust: (args, call) => parse(args, "allow/a permanent/p").has("allow") || verify(args, call),
  imgverify: verify,
  // Only the firmware's Secure Boot would need it.
  shim: () => true,
  async imgargs(args, call) {
    const parsed = parse(args, OPTIONS, 1);
    (await acquire(parsed, call)).args = parsed.operands.slice(1).join(" ").trim();
    return true;
  },
  imgfree(args, { session }) {
    const { operands } = parse(args, "");
    const unknown = operands.find((name) => !session.images.some((image) => image.name === name));
    free(session, ({ name }) => operands.length === 0 || operands.includes(name));
    if (unknown) throw new Failure("ENOENT", `there is no image ${unknown}`);
    return true;
  },
  async imgstat(_, { session }) {
    for (const image of session.images) {
      await session.host.print(
        `${image.name} : ${displayUrl(image.url)}${image === session.selected ? " [SELECTED]" : ""} "${image.args}"\n`,
      );
    }
    return true;
  },
  params(args, { session }) {
    const { text, has } = parse(args, "name/n= delete/d", 0, 0);
    if (has("delete")) session.parameters.delete(text("name") ?? "");
    else session.parameters.set(text("name") ?? "", { form: [], headers: {} });
    return true;
  },
  param(args, { session }) {
    const { operands, text, has } = parse(args, "params/p= header/H", 1);
    const list = session.parameters.get(text("params") ?? "");
    if (!list) throw new Failure("ENOENT", "no params command has made this list");
    if (list.form.length >= MAX_IMAGES) throw new Failure("LIMIT", `more than ${MAX_IMAGES} parameters`);
    const [name = "", value] = [operands[0], operands.slice(1).join(" ")];
    const more = has("header")
      ? { headers: { ...list.headers, [name]: value } }
      : { form: [...list.form, [name, value] as const] };
    session.parameters.set(text("params") ?? "", { ...list, ...more });
    return true;
  },
};
