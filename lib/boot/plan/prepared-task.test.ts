import { expect, test, vi } from "vitest";
import { Failure } from "../../../base/failure.ts";
import { preparedTask } from "./prepared-task.ts";

test("a task that cannot be set up has failed, and is set up again until that works", async () => {
  const prepare = vi
    .fn()
    .mockRejectedValueOnce(new Failure("EIO", "no sysfs"))
    .mockResolvedValue({ run: async () => "left", explain: () => ["its own"] });
  const task = preparedTask("boot", prepare);
  const { signal } = new AbortController();
  expect([await task.run(signal), task.explain("; again")]).toEqual(["failed", ["no sysfs; again"]]);
  expect([await task.run(signal), await task.run(signal), task.explain("")]).toEqual(["left", "left", ["its own"]]);
  expect(prepare).toHaveBeenCalledTimes(2);
});
