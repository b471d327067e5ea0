/**
 * The only user of `node:ffi`. It is loaded on first use, so that code which makes no system call starts faster, and
 * also runs on a Node that lacks it.
 */
import type * as Ffi from "node:ffi";
import { fromCString } from "../../base/bytes.ts";
import { Failure } from "../../base/failure.ts";

type CFunction = (...args: unknown[]) => unknown;

const PLAIN_CALL_ARGUMENTS = 7;

let program: Ffi.DynamicLibrary | undefined;
/** Each thread evaluates this module anew, and so finds its own errno. */
let errnoAddress: bigint | undefined;

function ffi(): typeof Ffi {
  const module = process.getBuiltinModule("node:ffi");
  if (!module) throw new Failure("UNSUPPORTED", `system calls need the pinned runtime, not Node ${process.version}`);
  return module;
}

/** Our own executable, and with it libc and libuv. */
function library(): Ffi.DynamicLibrary {
  program ??= new (ffi().DynamicLibrary)(null);
  errnoAddress ??= findFunction(program, "__errno_location", { arguments: [], return: "pointer" })() as bigint;
  return program;
}

/**
 * For a function with fewer arguments than `PLAIN_CALL_ARGUMENTS`, Node builds machine code, which takes longer than
 * most of ours ever run. So they are declared with more, which the callee never looks at.
 */
function findFunction(owner: Ffi.DynamicLibrary, name: string, signature: Ffi.FunctionSignature): CFunction {
  const declared = signature.arguments ?? [];
  const spare = Array<bigint>(Math.max(0, PLAIN_CALL_ARGUMENTS - declared.length)).fill(0n);
  const padded = { ...signature, arguments: [...declared, ...spare.map(() => "pointer" as const)] };
  const found = owner.getFunction(name, padded) as CFunction;
  return spare.length > 0 ? (...args) => found(...args, ...spare) : found;
}

/** Declares a C function. It is looked up when it is first called. */
export function cFunction<const S extends Ffi.FunctionSignature>(
  name: string,
  signature: S,
): Ffi.CallbackFunctionFromSignature<S> {
  let found: CFunction | undefined;
  return ((...args: unknown[]) => {
    found ??= findFunction(library(), name, signature);
    return found(...args);
  }) as Ffi.CallbackFunctionFromSignature<S>;
}

/** The address of a C function, to hand to another. */
export function symbolAddress(name: string): bigint {
  return library().getSymbol(name);
}

/** The errno left by the C function that was just called. */
export function lastErrno(): number {
  return ffi().getInt32(errnoAddress as bigint);
}

/** The address of a buffer's bytes, for a structure that points to them. Keep the buffer alive while it is in use. */
export function addressOf(bytes: NodeJS.TypedArray): bigint {
  return ffi().getRawPointer(bytes);
}

/** A view of memory that is not JavaScript's. Using it after that memory is freed ends the process. */
export function viewAt(address: bigint, length: number): Buffer {
  return ffi().toBuffer(address, length, false);
}

export function stringAt(address: bigint): string {
  const text = ffi().toString(address) ?? "";
  return text.includes("\ufffd") ? fromCString(ffi().toBuffer(address, Number(strlen(address)))) : text;
}

/** A C function pointer that calls `callback`, for the life of the process. */
export function cCallback(callback: () => void): bigint {
  return library().registerCallback(callback);
}

export function eventLoopAddress(): bigint {
  return ffi().getCurrentEventLoop();
}

const strlen = cFunction("strlen", { arguments: ["pointer"], return: "u64" });
