import { defineConfig } from "mkinitramfs";

// For a real machine, also give --kernel-modules.
export default defineConfig({
  output: "provision.cpio",
  commands: ["core", "."],
  // Init runs the agent in place of booting, and runs it again whenever it has failed.
  uinitcmd: "provision",
  onFailure: "retry",
});
