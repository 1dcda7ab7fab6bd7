import os


def count(path: str) -> tuple[int, int]:
    lines = size = 0
    with open(path, "rb") as file:
        for line in file:
            lines += 1
            size += len(line) - 1
    return lines, size


print(*count(os.environ["BENCH_FILE"]))
