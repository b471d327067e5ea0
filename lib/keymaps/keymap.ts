/** A keyboard layout, in the terms of the kernel's linux/keyboard.h. */

/** The keymaps of an image, as a JSON list of `PackedKeymap`. The first is the default. */
export const KEYMAPS_FILE = "/etc/keymaps.json";
/** The name of the layout that the kernel starts with. */
export const KERNEL_KEYMAP = "us";

/** A table's number is the sum of the modifiers that are held. */
export const TABLE = { PLAIN: 0, SHIFT: 1, ALTGR: 2, CONTROL: 4 } as const;

/** The high byte of an action. Caps Lock acts on a `LETTER`, and not on a `LATIN`. */
export const ACTION_TYPE = {
  LATIN: 0,
  FUNCTION: 1,
  SPECIAL: 2,
  KEYPAD: 3,
  DEAD: 4,
  CONSOLE: 5,
  CURSOR: 6,
  MODIFIER: 7,
  META: 8,
  DIGIT: 9,
  LOCK: 10,
  LETTER: 11,
  STICKY: 12,
} as const;

/** An action that types a Unicode character is its code point with these bits flipped. */
export const UNICODE_BITS = 0xf000;

export type Binding = readonly [table: number, keycode: number, action: number];
/** What a dead key and the key after it type. All three are code points. */
export type Accent = readonly [accent: number, base: number, result: number];

/** Changes to the layout that is in force. What it does not name stays as it is. */
export interface Keymap {
  readonly bindings: readonly Binding[];
  readonly accents?: readonly Accent[];
  /** The bytes that function keys send. */
  readonly strings?: readonly (readonly [key: number, bytes: readonly number[]])[];
}

export interface PackedKeymap extends Keymap {
  readonly name: string;
}

export function actionOf(type: keyof typeof ACTION_TYPE, value: number): number {
  return (ACTION_TYPE[type] << 8) | value;
}

/** The code point that an action types; undefined if it does something else. */
export function characterOf(action: number): number | undefined {
  const type = action >> 8;
  if (type === ACTION_TYPE.LATIN || type === ACTION_TYPE.LETTER) return action & 0xff;
  return type > 0x0f ? action ^ UNICODE_BITS : undefined;
}
