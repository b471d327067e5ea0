import { expect, test } from "vitest";
import { now, settled, useFakeClock } from "../../../test/support/fake-clock.ts";
import { Gate } from "./gate.ts";

useFakeClock();

const lockOf = (origin, secret) => ({ origin, accounts: secret ? [{ kind: "plain", secret }] : [] });

/** A console at which this text is typed. */
function typing(text, signal = new AbortController().signal) {
  const bytes = [...Buffer.from(text)];
  const read = async () => (bytes.length > 0 ? bytes.splice(0, 1) : undefined);
  return { signal, stdin: { source: { read } }, stdout: { async write() {} } };
}

function outcome(gate, lock, dialogue) {
  return settled(
    gate.pass([lock], dialogue).then(
      () => "open",
      ({ message }) => message,
    ),
  );
}

test("the image's password opens every lock, and a loader's opens only its own", async () => {
  const [image, loader, sealed] = [lockOf("image", "I"), lockOf("loader", "L"), lockOf("sealed")];
  const gate = new Gate(image);
  expect(await outcome(gate, loader, typing("L\r"))).toBe("open");
  expect(await outcome(gate, sealed, typing(""))).toBe("sealed forbids that");
  expect(await outcome(gate, image, typing("L\r"))).toBe("access denied");
  expect(await outcome(gate, image, typing("I\r"))).toBe("open");
  for (const lock of [sealed, lockOf("other", "O")]) expect(await outcome(gate, lock, typing(""))).toBe("open");
});

test("each wrong guess costs a second more, up to ten, at whichever console, until the password is given", async () => {
  const lock = lockOf("guessed", "P");
  const costs = [];
  for (const guess of [..."ab", "", ..."cdefghijkPl"]) {
    const start = now();
    await outcome(new Gate(), lock, typing(`${guess}\r`));
    costs.push(now() - start);
  }
  expect(costs).toEqual([1, 2, 1, 3, 4, 5, 6, 7, 8, 9, 10, 10, 0, 1]);
});

test("leaving the question does not cut the pause short", async () => {
  const [lock, scene] = [lockOf("left", "P"), new AbortController()];
  setTimeout(() => scene.abort(new Error("left")), 100);
  expect([await outcome(new Gate(), lock, typing("wrong\r", scene.signal)), now()]).toEqual(["left", 0]);
  expect([await outcome(new Gate(), lock, typing("P\r")), now()]).toEqual(["open", 1]);
});
