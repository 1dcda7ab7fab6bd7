"use strict";

const scramble = (i) => (i * i * 31 + i * 17) % 10007;

// The process's CPU time would count the compiler's threads, so this is elapsed time.
function time(id, work) {
  work();
  const start = process.hrtime.bigint();
  const total = work();
  console.log(`${id} ${process.hrtime.bigint() - start} ${total}`);
}

const makeBase = (k) => [k, k + 0.5, String(k), k % 3 === 0][k % 4];

function testBase(v) {
  if (typeof v === "number") return Number.isInteger(v) ? v : 2;
  return typeof v === "string" ? 3 : 5;
}

const makeShape = (k) => ({ tag: ["circle", "square", "rect", "line"][k % 4], a: k, b: 2 });

function testShape(v) {
  switch (v.tag) {
    case "circle": return v.a + 3;
    case "square": return v.a + 4;
    case "rect": return v.a + v.b;
    default: return v.a;
  }
}

const makeAmount = (k) => k;

const testAmount = (v) => (v < 0 ? 7 : v < 1000 ? 1 : v < 2500 ? 2 : v < 5000 ? 3 : v < 7500 ? 5 : 7);

const makeWord = (k) => "if then else while match return let other".split(" ")[k % 8];

function testWord(v) {
  switch (v) {
    case "if": return 1;
    case "then": return 2;
    case "else": return 3;
    case "while": return 5;
    case "match": return 7;
    case "return": return 11;
    case "let": return 13;
    default: return 17;
  }
}

const makeNested = (k) => [makeBase(k), [makeBase(k >> 2), makeBase(k >> 4)]];

function testNested(v) {
  if (Number.isInteger(v[0])) return Number.isInteger(v[1][0]) ? 1 : typeof v[1][1] === "string" ? 2 : 5;
  return typeof v[0] === "string" && typeof v[1][0] === "boolean" ? 3 : 5;
}

const makeEntry = (k) => [{ x: k }, { x: k, y: 1 }, { name: "a" }, { name: k, x: k }][k % 4];

function testEntry(v) {
  if (typeof v.y === "number") return 1;
  return typeof v.name === "string" ? 2 : typeof v.name === "number" ? 3 : 5;
}

function endingIn(last, length) {
  let list = { head: last, tail: null };
  for (let i = 1; i < length; i++) list = { head: i, tail: list };
  return list;
}

function allInts(v) {
  while (v !== null && typeof v === "object" && Number.isInteger(v.head)) v = v.tail;
  return v === null;
}

const tree = (depth, last) =>
  depth === 0 ? last : { left: tree(depth - 1, null), label: depth, right: tree(depth - 1, last) };

function isTree(v) {
  return v === null || (typeof v === "object" && Number.isInteger(v.label) && isTree(v.left) && isTree(v.right));
}

function alternating(last, pairs) {
  let list = { head: "key", tail: { head: last, tail: null } };
  for (let i = 0; i < pairs; i++) list = { head: "key", tail: { head: i, tail: list } };
  return list;
}

function allPairs(v) {
  while (v !== null && typeof v.head === "string" && v.tail !== null && Number.isInteger(v.tail.head)) v = v.tail.tail;
  return v === null;
}
