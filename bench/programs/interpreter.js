"use strict";

// One layout for every expression keeps property reads monomorphic.
const node = (op, a, b = null, c = null) => ({ op, a, b, c });
const bind = (value, rest) => ({ value, rest });

function lookup(env, index) {
  for (; env !== null; env = env.rest) if (index-- === 0) return env.value;
  throw new Error("unbound variable");
}

function number(value) {
  if (typeof value !== "number") throw new Error("not a number");
  return value;
}

function evaluate(e, env) {
  switch (e.op) {
    case "const": return e.a;
    case "local": return lookup(env, e.a);
    case "add": return number(evaluate(e.a, env)) + number(evaluate(e.b, env));
    case "sub": return number(evaluate(e.a, env)) - number(evaluate(e.b, env));
    case "less": return number(evaluate(e.a, env)) < number(evaluate(e.b, env));
    case "branch": return evaluate(evaluate(e.a, env) === false ? e.c : e.b, env);
    case "lambda": return { body: e.a, captured: env };
    default: {
      const f = evaluate(e.a, env);
      if (typeof f !== "object") throw new Error("not a function");
      return evaluate(f.body, bind(evaluate(e.b, env), bind(f, f.captured)));
    }
  }
}

const argument = node("local", 0);
const recur = (less) => node("call", node("local", 1), node("sub", argument, node("const", less)));
const body = node("branch", node("less", argument, node("const", 2)), argument, node("add", recur(1), recur(2)));
console.log(number(evaluate(node("call", node("lambda", body), node("const", 33)), null)));
