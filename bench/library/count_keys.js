let seed = 1;
const text = Array.from({ length: 2_000_000 }, () => {
  seed = (seed * 48271) % 2147483647;
  return "acgt"[seed % 4];
}).join("");

for (const width of [3, 7, 10]) {
  const counts = new Map();
  for (let start = 0; start <= text.length - width; start++) {
    const key = text.slice(start, start + width);
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  let score = 0;
  for (const n of counts.values()) score += n * n;
  console.log(`${counts.size} ${score}`);
}
