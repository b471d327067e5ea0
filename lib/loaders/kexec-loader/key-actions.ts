/** The names that keymaps(5) gives to what a key does, as far as kexec-loader knows them. */
import { type ACTION_TYPE, actionOf, UNICODE_BITS } from "../../keymaps/keymap.ts";
import { words } from "../words.ts";

const LETTERS = [..."abcdefghijklmnopqrstuvwxyz"];
const MODIFIERS = words("Shift AltGr Control Alt ShiftL ShiftR CtrlL CtrlR");
const EURO = 0x20ac;

function numbered(prefix: string, first: number, last: number): string[] {
  return Array.from({ length: last - first + 1 }, (_, i) => `${prefix}${first + i}`);
}

const ASCII = words(`nul ${LETTERS.map((letter) => `Control_${letter}`).join(" ")} Escape Control_backslash
  Control_bracketright Control_asciicircum Control_underscore space exclam quotedbl numbersign dollar percent ampersand
  apostrophe parenleft parenright asterisk plus comma minus period slash zero one two three four five six seven eight
  nine colon semicolon less equal greater question at ${LETTERS.join(" ").toUpperCase()} bracketleft backslash
  bracketright asciicircum underscore grave ${LETTERS.join(" ")} braceleft bar braceright asciitilde Delete`);

const SIGNS = words(`nobreakspace exclamdown cent sterling currency yen brokenbar section diaeresis copyright
  ordfeminine guillemotleft notsign hyphen registered macron degree plusminus twosuperior threesuperior acute mu
  paragraph periodcentered cedilla onesuperior masculine guillemotright onequarter onehalf threequarters questiondown`);
const CAPITALS = words(`Agrave Aacute Acircumflex Atilde Adiaeresis Aring AE Ccedilla Egrave Eacute Ecircumflex
  Ediaeresis Igrave Iacute Icircumflex Idiaeresis ETH Ntilde Ograve Oacute Ocircumflex Otilde Odiaeresis multiply
  Ooblique Ugrave Uacute Ucircumflex Udiaeresis Yacute THORN ssharp`);
/** The names in the last row of Latin-1 that are not those of the row before it in lower case. */
const NOT_LOWER_CASE: Readonly<Record<string, string>> = {
  multiply: "division",
  Ooblique: "oslash",
  ssharp: "ydiaeresis",
};
const UPPER_HALF = [...SIGNS, ...CAPITALS, ...CAPITALS.map((name) => NOT_LOWER_CASE[name] ?? name.toLowerCase())];

/** Each row is a type, the value of its first name, and names whose values count up from there. */
const RUNS: readonly (readonly [keyof typeof ACTION_TYPE, number, readonly string[]])[] = [
  ["LATIN", 0, ASCII],
  ["LATIN", 8, words("BackSpace Tab Linefeed")],
  ["LATIN", 0xa0, UPPER_HALF],
  ["FUNCTION", 0, [...numbered("F", 1, 20), ...words("Find Insert Remove Select Prior Next Macro Help Do Pause")]],
  ["FUNCTION", 20, words("Home Insert Remove End PageUp PageDown")],
  ["FUNCTION", 30, numbered("F", 21, 246)],
  [
    "SPECIAL",
    0,
    words(`VoidSymbol Return Show_Registers Show_Memory Show_State Break Last_Console Caps_Lock Num_Lock Scroll_Lock
      Scroll_Forward Scroll_Backward Boot Caps_On Compose SAK Decr_Console Incr_Console KeyboardSignal Bare_Num_Lock`),
  ],
  ["KEYPAD", 0, numbered("KP_", 0, 9)],
  ["KEYPAD", 10, words("Add Subtract Multiply Divide Enter Comma Period MinPlus").map((name) => `KP_${name}`)],
  ["DEAD", 0, words("grave acute circumflex tilde diaeresis cedilla").map((name) => `dead_${name}`)],
  ["CONSOLE", 0, numbered("Console_", 1, 63)],
  ["CURSOR", 0, words("Down Left Right Up")],
  ["MODIFIER", 0, [...MODIFIERS, "CapsShift"]],
  ["DIGIT", 0, [...numbered("Ascii_", 0, 9), ...[..."0123456789ABCDEF"].map((digit) => `Hex_${digit}`)]],
  ["LOCK", 0, MODIFIERS.map((name) => `${name}_Lock`)],
  ["STICKY", 0, MODIFIERS.map((name) => `S${name}`)],
];

const ACTIONS: ReadonlyMap<string, number> = new Map([
  ...RUNS.flatMap(([type, first, names]) => names.map((name, i) => [name, actionOf(type, first + i)] as const)),
  ["euro", EURO ^ UNICODE_BITS],
]);

function plainAction(name: string): number | undefined {
  if (!/^U\+[\da-e][\da-f]{3}$/i.test(name)) return ACTIONS.get(name);
  const character = Number.parseInt(name.slice(2), 16);
  return character <= 0xff ? character : character ^ UNICODE_BITS;
}

/** Undefined for an unknown name. A `+` before a character asks for Caps Lock to act on it, as it does on letters. */
export function parseAction(name: string): number | undefined {
  const [, prefix, rest = ""] = /^(\+|Meta_)?(.*)$/s.exec(name) ?? [];
  const action = plainAction(rest);
  if (action === undefined || action > 0xff) return prefix === "Meta_" ? undefined : action;
  if (prefix === "Meta_") return actionOf("META", action);
  return prefix || /[A-Za-zÀ-ÖØ-Þà-öø-þ]/.test(String.fromCharCode(action)) ? actionOf("LETTER", action) : action;
}
