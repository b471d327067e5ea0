/** ICU's data is one package of items behind a table of contents (ICU's ucmndata.h). Most are other languages. */
import { alignUp } from "../../base/align.ts";
import { fromCString, toCString } from "../../base/bytes.ts";
import { struct } from "../../base/struct.ts";

const ITEM_ALIGNMENT = 16;
const MAX_NAME = 128;
const packageHeader = struct("ICU data header", { headerSize: "u16" });
const tableHeader = struct("ICU table of contents", { count: "u32" });
/** Both count from the start of the table. */
const tableEntry = struct("ICU table entry", { nameOffset: "u32", dataOffset: "u32" });

const OTHER_LANGUAGE = /(^|\/)(?!en[_.]|res_index\.)[a-z]{2,3}(_\w*)?\.res$/;
/**
 * JavaScript has no way to transliterate, break lines, check for spoofing, run stringprep or ask a character's name.
 * Nor does it use two of the normal forms: Node maps host names without ICU.
 */
const UNREACHABLE =
  /\/translit\/|\/brkitr\/(line|title)\w*\.brk$|\.cfu$|\.spp$|\/unames\.icu$|\/(uts46|nfkc_scf)\.nrm$/;
/** For finding words in Chinese, Japanese, Thai, Lao, Khmer and Burmese. */
const DICTIONARY = /\.dict$/;
/** The tables behind the multi-byte encodings of `TextDecoder`. Node decodes the others without ICU. */
const WEB_ENCODING =
  /\/(euc-jp-2007|gb18030-2022|ibm-943_P15A-2003|jisx-212|windows-9(36|49|50)-2000|ibm-(1386_P100-2001|1363_P11B-1998|1373_P100-2002|970_\w+-2006_U2))\.cnv$/;

function isKept(name: string): boolean {
  if (name.endsWith(".cnv")) return WEB_ENCODING.test(name);
  return ![OTHER_LANGUAGE, UNREACHABLE, DICTIONARY].some((pattern) => pattern.test(name));
}

/** A package with only English and what no language can do without. The items keep their order, which is by name. */
export function trimIcuData(data: Buffer): Buffer {
  const { headerSize } = packageHeader.read(data);
  const table = data.subarray(headerSize);
  const entryAt = (i: number): number => tableHeader.size + i * tableEntry.size;
  const entries = Array.from({ length: tableHeader.read(table).count }, (_, i) => tableEntry.read(table, entryAt(i)));
  const items = entries
    .map(({ nameOffset, dataOffset }, i) => ({
      name: fromCString(table.subarray(nameOffset, nameOffset + MAX_NAME)),
      bytes: table.subarray(dataOffset, entries[i + 1]?.dataOffset),
    }))
    .filter(({ name }) => isKept(name));

  const trimmed = Buffer.alloc(table.length);
  tableHeader.write(trimmed, 0, { count: items.length });
  let end = entryAt(items.length);
  for (const [i, { name }] of items.entries()) {
    tableEntry.write(trimmed, entryAt(i), { nameOffset: end });
    end += toCString(name).copy(trimmed, end);
  }
  for (const [i, { bytes }] of items.entries()) {
    end = alignUp(headerSize + end, ITEM_ALIGNMENT) - headerSize;
    tableEntry.write(trimmed, entryAt(i), { dataOffset: end });
    end += bytes.copy(trimmed, end);
  }
  return Buffer.concat([data.subarray(0, headerSize), trimmed.subarray(0, end)]);
}
