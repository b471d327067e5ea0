/** Pieces of GRUB's configs that several tests need. */

/** An environment block with these `name=value` lines. */
export function grubenv(...lines) {
  return `# GRUB Environment Block\n${lines.map((line) => `${line}\n`).join("")}`.padEnd(1024, "#");
}

/** Boots `next_entry` once, from `grubenv` or, as on btrfs, from the sectors that its `env_block` names. */
export const ONE_SHOT = `load_env
if [ "$env_block" ]; then env_block="($root)$env_block"; load_env -f "$env_block"; fi
if [ "$next_entry" ]; then
  default="$next_entry"; next_entry=; save_env next_entry
  if [ "$env_block" ]; then save_env -f "$env_block" next_entry; fi
fi
`;
