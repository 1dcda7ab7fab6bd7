from collections import Counter
from collections.abc import Iterator


def keys() -> Iterator[str]:
    seed = 1
    for _ in range(2_000_000):
        seed = seed * 48271 % 2147483647
        yield f"key{seed % 1_000_000}"


counts: Counter[str] = Counter(keys())
print(len(counts), sum(len(key) * n * n for key, n in counts.items()))
