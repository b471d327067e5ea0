import { conditionCommand } from "../../lib/utilities/condition/command.ts";
import { evaluateBracketed } from "../../lib/utilities/condition/expression.ts";

export default conditionCommand("EXPRESSION ]", evaluateBracketed);
