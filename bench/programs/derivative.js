"use strict";

// One layout for every compound keeps property reads monomorphic.
const node = (op, a, b) => ({ op, a, b });

function add(a, b) {
  if (typeof a === "number" && typeof b === "number") return a + b;
  if (a === 0) return b;
  if (b === 0) return a;
  return node("add", a, b);
}

function mul(a, b) {
  if (typeof a === "number" && typeof b === "number") return a * b;
  if (a === 0 || b === 0) return 0;
  if (a === 1) return b;
  if (b === 1) return a;
  return node("mul", a, b);
}

const pow = (a, n) => (n === 0 ? 1 : n === 1 ? a : node("pow", a, n));

function derive(e, x) {
  if (typeof e === "number") return 0;
  if (typeof e === "string") return e === x ? 1 : 0;
  switch (e.op) {
    case "add": return add(derive(e.a, x), derive(e.b, x));
    case "mul": return add(mul(e.a, derive(e.b, x)), mul(derive(e.a, x), e.b));
    case "pow": return mul(mul(e.b, pow(e.a, e.b - 1)), derive(e.a, x));
    default: return mul(derive(e.a, x), pow(e.a, -1));
  }
}

function size(e) {
  if (typeof e !== "object") return 1;
  return e.op === "add" || e.op === "mul" ? 1 + size(e.a) + size(e.b) : 1 + size(e.a);
}

let total = 0;
for (let round = 1; round <= 2000; round++) {
  let e = node("mul", node("pow", node("add", "x", round), 3), node("ln", node("add", node("mul", "x", "x"), "y"), 0));
  for (let i = 0; i < 7; i++) e = derive(e, "x");
  total += size(e);
}
console.log(total);
