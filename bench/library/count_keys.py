from collections import Counter


def random_text(length: int) -> str:
    letters: list[str] = []
    seed = 1
    for _ in range(length):
        seed = seed * 48271 % 2147483647
        letters.append("acgt"[seed % 4])
    return "".join(letters)


def main() -> None:
    text = random_text(2_000_000)
    for width in (3, 7, 10):
        counts = Counter(text[start : start + width] for start in range(len(text) - width + 1))
        print(len(counts), sum(n * n for n in counts.values()))


main()
