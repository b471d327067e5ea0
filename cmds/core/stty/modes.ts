/** The names that `stty` gives to a terminal's settings. */
import { SPEED_MASK, speedBits } from "../../../lib/linux/line-speed.ts";
import { type CONTROL_CHARACTERS, INPUT_FLAGS, LOCAL_FLAGS } from "../../../lib/linux/terminal.ts";

export const FIELDS = ["cflag", "iflag", "oflag", "lflag"] as const;

export interface Mode {
  readonly name: string;
  readonly field: (typeof FIELDS)[number];
  readonly bits: number;
  /** For one of several choices, such as `cs8`: the bits that they share. It cannot be negated. */
  readonly mask?: number;
}

function flags(field: Mode["field"], bitsByName: Readonly<Record<string, number>>): Mode[] {
  return Object.entries(bitsByName).map(([name, bits]) => ({ name, field, bits }));
}

function choices(field: Mode["field"], prefix: string, first: number, mask: number): Mode[] {
  const step = mask & -mask;
  return Array.from({ length: mask / step + 1 }, (_, i) => ({
    name: prefix + (first + i),
    field,
    bits: i * step,
    mask,
  }));
}

/** In the order that they are shown. */
export const MODES: readonly Mode[] = [
  ...flags("cflag", { parenb: 0o400, parodd: 0o1000, cmspar: 0o10000000000 }),
  ...choices("cflag", "cs", 5, 0o60),
  ...flags("cflag", { hupcl: 0o2000, cstopb: 0o100, cread: 0o200, clocal: 0o4000, crtscts: 0o20000000000 }),
  ...flags("iflag", INPUT_FLAGS),
  ...flags("oflag", {
    opost: 0o1,
    olcuc: 0o2,
    ocrnl: 0o10,
    onlcr: 0o4,
    onocr: 0o20,
    onlret: 0o40,
    ofill: 0o100,
    ofdel: 0o200,
  }),
  ...choices("oflag", "nl", 0, 0o400),
  ...choices("oflag", "cr", 0, 0o3000),
  ...choices("oflag", "tab", 0, 0o14000),
  ...choices("oflag", "bs", 0, 0o20000),
  ...choices("oflag", "vt", 0, 0o40000),
  ...choices("oflag", "ff", 0, 0o100000),
  ...flags("lflag", LOCAL_FLAGS),
];

export const SANE_MODES: readonly string[] =
  `cread -ignbrk brkint -inlcr -igncr icrnl -ixoff -iuclc -ixany imaxbel -iutf8
  opost -olcuc -ocrnl onlcr -onocr -onlret -ofill -ofdel nl0 cr0 tab0 bs0 vt0 ff0 isig icanon iexten echo echoe echok
  -echonl -noflsh -xcase -tostop -echoprt echoctl echoke -flusho -extproc`.split(/\s+/);

// biome-ignore format: a table
export const SANE_CHARACTERS: Readonly<Record<keyof typeof CONTROL_CHARACTERS, number>> = {
  intr: 3, quit: 28, erase: 127, kill: 21, eof: 4, eol: 0, eol2: 0, swtch: 0, start: 17, stop: 19, susp: 26, rprnt: 18,
  werase: 23, lnext: 22, discard: 15, min: 1, time: 0,
};

const RAW = `${Object.keys(INPUT_FLAGS)
  .map((name) => `-${name}`)
  .join(" ")} -opost -isig -icanon -xcase min 1 time 0`;
const COOKED = "brkint ignpar istrip icrnl ixon opost isig icanon";
const NO_PARITY = "-parenb cs8";

/** Names that stand for other settings: what each means, and what it means after a minus, if it can have one. */
export const COMBINATIONS: ReadonlyMap<string, readonly [string, string?]> = new Map(
  Object.entries<readonly [string, string?]>({
    sane: [
      [...SANE_MODES, ...Object.entries(SANE_CHARACTERS).map(([name, code]) => `${name} 0x${code.toString(16)}`)].join(
        " ",
      ),
    ],
    raw: [RAW, COOKED],
    cooked: [COOKED, RAW],
    cbreak: ["-icanon", "icanon"],
    evenp: ["parenb -parodd cs7", NO_PARITY],
    parity: ["evenp", NO_PARITY],
    oddp: ["parenb parodd cs7", NO_PARITY],
    pass8: ["-parenb -istrip cs8", "parenb istrip cs7"],
    litout: ["pass8 -opost", "-pass8 opost"],
    nl: ["-icrnl -onlcr", "icrnl -inlcr -igncr onlcr -ocrnl -onlret"],
    ek: ["erase ^? kill ^U"],
    crt: ["echoe echoctl echoke"],
    dec: ["crt -ixany intr ^C ek"],
    decctlq: ["-ixany", "ixany"],
    tabs: ["tab0", "tab3"],
    lcase: ["xcase iuclc olcuc", "-xcase -iuclc -olcuc"],
    LCASE: ["lcase", "-lcase"],
    hup: ["hupcl", "-hupcl"],
    tandem: ["ixoff", "-ixoff"],
    crterase: ["echoe", "-echoe"],
    crtkill: ["echoke", "-echoke"],
    ctlecho: ["echoctl", "-echoctl"],
    prterase: ["echoprt", "-echoprt"],
  }),
);

/** Undefined if the kernel has no such speed. */
export function speedMode(name: string): Mode | undefined {
  const bits = speedBits(name);
  return bits === undefined ? undefined : { name, field: "cflag", bits, mask: SPEED_MASK };
}
