"use strict";
// A WebAssembly script, as relwat writes it: these functions, and then one line for each command.
// The first assertion that fails throws an error. Messages are not compared, as each engine has its own.

// Modules and instances, by the script's names for them. The name null stands for the latest.

const definitions = new Map(), instances = new Map();

function bind(table, name, item) {
  table.set(name, item).set(null, item);
}

function lookUp(table, name, noun) {
  if (!table.has(name)) throw new Error(name === null ? `there is no ${noun}` : `unknown ${noun} $${name}`);
  return table.get(name);
}

function fromHex(hex) {
  return new WebAssembly.Module(Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16)));
}

// Each entry is the name, kind, parameter types and result types of an exported function or global.
// The adapter is a module that exports those of them whose values JavaScript cannot hold, with integers instead.
function compile(hex, entries = [], adapter = null) {
  const signatures = new Map(entries.map(([name, kind, params, results]) => [name, { kind, params, results }]));
  return { module: fromHex(hex), signatures, adapter };
}

function link({ module, signatures, adapter }) {
  const imports = new Proxy({}, { get: (_, name) => registry.get(name) ?? Object.create(null) });
  const { exports } = new WebAssembly.Instance(module, imports);
  let adapted = adapter ? null : Object.create(null);
  const adapters = () => (adapted ??= new WebAssembly.Instance(fromHex(adapter), { original: exports }).exports);
  return { exports, signatures, adapters };
}

const definition = (name) => lookUp(definitions, name, "module");
const define = (name, compiled) => bind(definitions, name, compiled);
const instantiate = (name, defined) => bind(instances, name, link(definition(defined)));
const register = (alias, name) => registry.set(alias, lookUp(instances, name, "module instance").exports);

// What scripts can import. An engine may lack some kinds of table or memory, so each is made when it is first used.

function lazily(makers) {
  const made = new Map();
  return new Proxy({}, {
    get(_, name) {
      if (!made.has(name) && Object.hasOwn(makers, name)) made.set(name, makers[name]());
      return made.get(name);
    },
  });
}

const printer = () => (...values) => values.forEach((value) => console.log(String(value)));
const printers = ["", "_i32", "_i64", "_f32", "_f64", "_i32_f32", "_f64_f64"].map((end) => [`print${end}`, printer]);
const registry = new Map([["spectest", lazily({
  ...Object.fromEntries(printers),
  global_i32: () => new WebAssembly.Global({ value: "i32" }, 666),
  global_i64: () => new WebAssembly.Global({ value: "i64" }, 666n),
  global_f32: () => new WebAssembly.Global({ value: "f32" }, 666.6),
  global_f64: () => new WebAssembly.Global({ value: "f64" }, 666.6),
  table: () => new WebAssembly.Table({ element: "anyfunc", initial: 10, maximum: 20 }),
  table64: () => new WebAssembly.Table({ element: "anyfunc", address: "i64", initial: 10n, maximum: 20n }),
  memory: () => new WebAssembly.Memory({ initial: 1, maximum: 2 }),
  shared_memory: () => new WebAssembly.Memory({ initial: 1, maximum: 2, shared: true }),
})]]);

// Outside an analysis, relwat's own imports do nothing and return zero, which false becomes in each number type.
for (const name of ["relwat", "relwat.public", "relwat.secret", "relwat.trusted", "relwat.output"]) {
  registry.set(name, new Proxy({}, { get: () => () => false }));
}

// Values. A number is its type and its bits. A reference is whatever the engine makes of it.

const WIDTHS = { i32: 32, f32: 32, i64: 64, f64: 64, v128: 128 };
const hosts = new Map(), SOME_EXCEPTION = { toString: () => "an exception" };

const number = (type, bits) => ({ type, value: bits });
const reference = (value) => ({ type: "ref", value });

function host(index) {
  if (!hosts.has(index)) hosts.set(index, { toString: () => `host ${index}` });
  return hosts.get(index);
}

function show({ type, value }) {
  if (type !== "ref") return `${type} 0x${value.toString(16)}`;
  try {
    return typeof value === "function" ? "a function" : String(value);
  } catch {
    return "a struct or an array"; // These cannot be made into strings.
  }
}

function toEngine({ value }, type) {
  if (type === "v128") return [BigInt.asUintN(64, value), value >> 64n];
  return [type === "exn" ? 0 : WIDTHS[type] === 32 ? Number(value) : value];
}

// Takes what makes up one value from the start of a list of results.
function fromEngine(results, type) {
  const first = results.shift();
  if (type === "ref") return reference(first);
  if (type === "exn") return reference(first ? null : SOME_EXCEPTION);
  if (type === "v128") return number(type, BigInt.asUintN(64, first) | BigInt.asUintN(64, results.shift()) << 64n);
  return number(type, BigInt.asUintN(WIDTHS[type], BigInt(first)));
}

// Actions

function act(kind, instanceName, name, args) {
  const { exports, signatures, adapters } = lookUp(instances, instanceName, "module instance");
  const signature = signatures.get(name);
  if (signature?.kind !== kind) throw new Error(`unknown ${kind} export "${name}"`);
  const { params, results } = signature;
  const expected = params.join(" ").replaceAll("exn", "ref"), given = args.map((arg) => arg.type).join(" ");
  if (expected !== given) throw new Error(`"${name}" expects [${expected}], got [${given}]`);
  const callee = adapters()[name] ?? (kind === "func" ? exports[name] : () => exports[name].value);
  const returned = callee(...args.flatMap((arg, index) => toEngine(arg, params[index])));
  const parts = results.length > 1 || results[0] === "v128" ? [...returned] : [returned];
  return { name, values: results.map((type) => fromEngine(parts, type)) };
}

const invoke = (instance, name, ...args) => act("func", instance, name, args);
const get = (instance, name) => act("global", instance, name, []);

// Patterns for results

const CANONICAL_NANS = { 32: 0x7fc00000n, 64: 0x7ff8000000000000n };

function lanes(shape, ...expected) {
  const type = expected.length > 1 ? "v128" : shape, width = WIDTHS[type] / expected.length;
  function fits(wanted, bits) {
    if (wanted === "nan:canonical") return BigInt.asUintN(width - 1, bits) === CANONICAL_NANS[width];
    if (wanted === "nan:arithmetic") return (bits & CANONICAL_NANS[width]) === CANONICAL_NANS[width];
    return BigInt.asUintN(width, bits) === wanted;
  }
  return {
    text: [shape, ...expected.map((lane) => (typeof lane === "string" ? lane : `0x${lane.toString(16)}`))].join(" "),
    matches: (found) => found.type === type && expected.every((lane, i) => fits(lane, found.value >> BigInt(i * width))),
  };
}

// Only WebAssembly can tell a struct from an array. This is the module
// (module (func (export "f") (param anyref) (result i32) (ref.test (ref HEAP) (local.get 0)))).
function tester(heapCode) {
  const hex = `0061736d01000000 01060160016e017f 03020100 07050101660000 0a090107002000fb14${heapCode}0b`;
  return (value) => new WebAssembly.Instance(fromHex(hex.replaceAll(" ", ""))).exports.f(value) === 1;
}

const HEAPS = {
  func: (value) => typeof value === "function",
  exn: (value) => value === SOME_EXCEPTION,
  extern: () => true,
  any: () => true,
  eq: tester("6d"),
  i31: tester("6c"),
  struct: tester("6b"),
  array: tester("6a"),
};

const same = (value) => ({ text: String(value), matches: (found) => found.type === "ref" && found.value === value });

const anyOf = (heap) => ({
  text: `any ${heap}`,
  matches: ({ type, value }) => type === "ref" && value !== null && Boolean(HEAPS[heap]?.(value)),
});

const either = (...options) => ({
  text: options.map((option) => option.text).join(" or "),
  matches: (found) => options.some((option) => option.matches(found)),
});

// Assertions

function assertReturn({ name, values }, ...patterns) {
  if (values.length === patterns.length && patterns.every((pattern, i) => pattern.matches(values[i]))) return;
  const expected = patterns.map((pattern) => pattern.text).join(", ");
  throw new Error(`assertion failed: expected [${expected}] from "${name}", got [${values.map(show).join(", ")}]`);
}

// The class of the error is only looked up when it is needed, since an engine may not have it.
const expecting = (noun, errorClass) => (attempt, message) => {
  const failure = `assertion failed: expected ${noun}${message ? ` ("${message}")` : ""}`;
  try {
    attempt();
  } catch (error) {
    if (error instanceof errorClass()) return;
    throw new Error(`${failure}, got ${error}`);
  }
  throw new Error(`${failure}, but there was no failure`);
};

// Engines differ in what they throw when the stack is full, so this fills it to find out.
function overflowClass() {
  const recurse = () => 1 + recurse();
  try {
    recurse();
  } catch (error) {
    return error.constructor;
  }
}

const assertRefused = expecting("a malformed or invalid module", () => WebAssembly.CompileError);
const assertUnlinkable = expecting("a link failure", () => WebAssembly.LinkError);
const assertTrap = expecting("a trap", () => WebAssembly.RuntimeError);
const assertException = expecting("an exception", () => WebAssembly.Exception);
const assertExhaustion = expecting("resource exhaustion", overflowClass);
