/** Keeps the secrets that URLs carry out of messages. Any part of a user name, a password or a query may be a token. */
const MASK = "***";
/** In running text: a URL from its `://` on, and what stands after it in a message, such as `:12:` or `",`. */
const URL_IN_TEXT = /:\/\/[^\s"]*/g;
const ENDING = /(?::\d{1,9}:|[:,;.)']{1,4})$/;
/** Where a second URL starts within a word, as in a list with commas. */
const NEXT_URL = /(?=:\/\/)/;

function maskUser(url: string): string {
  const start = /^[^/?@]*\/\//.exec(url)?.[0].length ?? 0;
  const rest = url.slice(start);
  const authority = rest.split(/[/?#]/, 1)[0] ?? "";
  // A password may hold a slash that was not encoded. Then what follows the colon is no port.
  const isMalformed = !authority.includes("@") && /^[^[:]*:\d*\D/.test(authority);
  const end = (isMalformed ? rest : authority).lastIndexOf("@");
  return end < 0 ? url : url.slice(0, start) + MASK + rest.slice(end);
}

/** For a path or a file name that came from a URL. */
export function maskQuery(name: string): string {
  return name.replace(/\?.+/s, `?${MASK}`);
}

/** For text that is meant as one URL, though it may be relative or malformed. */
export function maskUrl(url: string): string {
  return maskQuery(maskUser(url));
}

/** Whether a URL in this text has a user part, which may hold a password. */
export function hasUrlPassword(text: string): boolean {
  return /:\/\/[^/,\s]*@/.test(text);
}

/** Masks every URL in a message. */
export function maskUrls(text: string): string {
  return text.replace(URL_IN_TEXT, (word) => {
    const ending = ENDING.exec(word)?.[0] ?? "";
    const urls = word.slice(0, word.length - ending.length).split(NEXT_URL);
    return maskQuery(urls.map(maskUser).join("")) + ending;
  });
}
