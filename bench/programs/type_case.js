"use strict";

// JavaScript has one kind of number, so a float is told from an integer by its fraction.
const next = (seed) => (seed * 48271) % 2147483647;

function build(depth, seed) {
  const a = next(seed);
  const b = next(a + 1);
  if (depth === 0) {
    switch (a % 4) {
      case 0: return a % 100 | 0;
      case 1: return (a % 100) - 0.5;
      case 2: return "x".repeat(a % 7);
      default: return a % 3 === 0;
    }
  }
  if (a % 2 === 0) return { left: build(depth - 1, a), right: build(depth - 1, b) };
  return [build(depth - 1, a), build(depth - 1, b), build(depth - 1, next(b + 1))];
}

function weigh(value) {
  if (typeof value === "number") return Number.isInteger(value) ? value : value > 50 ? 2 : 1;
  if (typeof value === "string") return value.length;
  if (typeof value === "boolean") return value ? 1 : 0;
  if (!Array.isArray(value)) return weigh(value.left) + weigh(value.right);
  let total = 0;
  for (let i = 0; i < value.length; i++) total += weigh(value[i]);
  return total;
}

const trees = Array.from({ length: 8 }, (_, i) => build(9, i + 1));
let total = 0;
for (let round = 0; round < 6000; round++) total += weigh(trees[round % 8]);
console.log(total);
