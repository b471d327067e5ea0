/** The calls on a mounted volume's files. Each is given up on if the disk does not answer. */
import { openFile, readDirectory, readLink, readStatus, renameFile } from "../linux/blocking/files.ts";
import type { FileCalls, OpenFile } from "../loaders/directory-source.ts";
import type { Patience } from "./patience.ts";

/** The waits end when `closed` is aborted. */
export function volumeFileCalls(patience: Patience, closed: AbortSignal): FileCalls {
  const wait = <T>(step: () => Promise<T>): Promise<T> => patience.wait(step, { signal: closed });
  return {
    names: (path) => wait(() => readDirectory(path)),
    linkTarget: (path) => wait(() => readLink(path)),
    status: (path) => wait(() => readStatus(path)),
    rename: (from, to) => wait(() => renameFile(from, to)),
    async open(path, flags, given): Promise<OpenFile> {
      const signal = given ? AbortSignal.any([closed, given]) : closed;
      const file = await patience.wait(() => openFile(path, flags), { signal, undo: (late) => late.close() });
      let last: Promise<unknown> = Promise.resolve();
      const use = <T>(step: () => Promise<T>): Promise<T> => {
        const start = (): Promise<T> => {
          const running = step();
          last = running.catch(() => {});
          return running;
        };
        return patience.wait(start, { signal });
      };
      return {
        read: (offset, length) => use(() => file.read(offset, length)),
        prefetch: (offset, length) => use(() => file.prefetch(offset, length)),
        write: (offset, bytes) => use(() => file.write(offset, bytes).then(() => file.sync())),
        async close(): Promise<void> {
          // A step that was abandoned may go on to use the descriptor, whose number must not be another file's by then.
          const closing = patience.tidy(() => last.then(() => file.close()));
          if (!signal.aborted) await closing;
        },
      };
    },
  };
}
