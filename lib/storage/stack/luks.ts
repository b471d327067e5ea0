/** LUKS 1 and 2, for reading. Each member is a volume of its own. */
import { Failure } from "../../../base/failure.ts";
import { readLuks } from "../formats/luks/header.ts";
import type { LuksVolume } from "../formats/luks/volume.ts";
import { CryptMapper } from "./crypt-mapper.ts";
import type { Kind, Layer, Member } from "./kind.ts";
import { LuksCipher } from "./luks-cipher.ts";

function layerOf(member: Member<LuksVolume>): Layer {
  const { uuid, sequence, segment, firstHeaderFault } = member.metadata;
  const mapper = new CryptMapper(member);
  const cipher = new LuksCipher(member, mapper);
  return {
    id: `${uuid} ${member.name}`,
    version: `${cipher.keyId} ${sequence}`,
    name: `luks-${uuid}`,
    aliases: [`/dev/mapper/luks-${uuid}`, `cryptouuid/${uuid.toLowerCase().replaceAll("-", "")}`],
    members: [member],
    cipher,
    async open(opener, key) {
      if (!key) throw new Failure("REFUSED", "it is locked");
      if (firstHeaderFault)
        opener.warn(`luks-${uuid}: using the second header, as the first is damaged: ${firstHeaderFault}`);
      return mapper.open(opener, segment, key);
    },
  };
}

export const luks: Kind<LuksVolume> = { recognise: readLuks, layers: (members) => members.map(layerOf) };
