/** @type {Map<string, number>} */
const counts = new Map();
let seed = 1;
for (let i = 0; i < 2_000_000; i++) {
  seed = (seed * 48271) % 2147483647;
  const key = `key${seed % 1_000_000}`;
  counts.set(key, (counts.get(key) ?? 0) + 1);
}
let score = 0;
for (const [key, n] of counts) score += key.length * n * n;
console.log(`${counts.size} ${score}`);
