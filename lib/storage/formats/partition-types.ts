/** GPT partition types, from the Discoverable Partitions Specification. */
export const SYSTEM_PARTITION = "c12a7328-f81f-11d2-ba4b-00a0c93ec93b";
export const EXTENDED_BOOT_PARTITION = "bc13c2ff-59e6-4262-a352-b275fd6f7172";
/** By Node's name for the architecture. */
export const ROOT_PARTITIONS: Readonly<Record<string, string>> = {
  x64: "4f68bce3-e8cd-4db1-96e7-fbcaf984b709",
  arm64: "b921b045-1df0-41c3-af44-4c6f280d3fae",
};
