/** What kbd's keymaps leave to an 8-bit font or to the kernel, and a console in UTF-8 needs spelled out. */
import {
  type Accent,
  actionOf,
  type Binding,
  characterOf,
  type Keymap,
  TABLE,
  UNICODE_BITS,
} from "../../lib/keymaps/keymap.ts";

const [CURRENCY_SIGN, EURO] = [0xa4, 0x20ac];
/** The keys 5 and E. */
const EURO_KEYS = [6, 18];

/** The kernel's dead keys in order, each as the character that stands for it in accents, and its combining mark. */
const DEAD_KEYS = [
  ...["`\u0300", "'\u0301", "^\u0302", "~\u0303", '"\u0308', ",\u0327", "_\u0304"],
  ...["U\u0306", ".\u0307", "*\u030a", "=\u030b", "c\u030c", "k\u0328"],
];
const LETTERS = [..."abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"];
/** Latin Extended-A ends here. The kernel's table has no room for the rarer letters beyond it. */
const LAST_COMPOSED = 0x17f;

/** Older maps put the currency sign on the euro's key, because a Latin-9 font draws that byte as a euro. */
export function withEuro(keymap: Keymap): Keymap {
  if (keymap.bindings.some(([, , action]) => characterOf(action) === EURO)) return keymap;
  const mend = ([table, keycode, action]: Binding): Binding => {
    const isEuro = table === TABLE.ALTGR && EURO_KEYS.includes(keycode) && characterOf(action) === CURRENCY_SIGN;
    return [table, keycode, isEuro ? EURO ^ UNICODE_BITS : action];
  };
  return { ...keymap, bindings: keymap.bindings.map(mend) };
}

function accentsOf(deadKey: string): Accent[] {
  return LETTERS.flatMap((letter): Accent[] => {
    const composed = `${letter}${deadKey[1]}`.normalize("NFC");
    const result = composed.charCodeAt(0);
    return composed.length === 1 && result <= LAST_COMPOSED
      ? [[deadKey.charCodeAt(0), letter.charCodeAt(0), result]]
      : [];
  });
}

/** A map that does not say what its dead keys type gets Unicode's answers, as the kernel knows only Latin-1's. */
export function withAccents(keymap: Keymap): Keymap {
  if (keymap.accents?.length) return keymap;
  const actions = new Set(keymap.bindings.map(([, , action]) => action));
  return { ...keymap, accents: DEAD_KEYS.filter((_, i) => actions.has(actionOf("DEAD", i))).flatMap(accentsOf) };
}
