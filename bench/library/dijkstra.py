from heapq import heappop, heappush

Graph = list[list[tuple[int, int]]]


def random_graph(nodes: int, edges: int) -> Graph:
    graph: Graph = [[] for _ in range(nodes)]
    seed = 1
    for edge in range(edges):
        seed = seed * 48271 % 2147483647
        graph[edge % nodes].append((seed % nodes, 1 + seed // nodes % 1000))
    return graph


def distances(graph: Graph, start: int) -> list[int]:
    best = [-1] * len(graph)
    best[start] = 0
    queue = [(0, start)]
    while queue:
        distance, node = heappop(queue)
        if distance > best[node]:
            continue
        for neighbour, weight in graph[node]:
            if best[neighbour] < 0 or distance + weight < best[neighbour]:
                best[neighbour] = distance + weight
                heappush(queue, (distance + weight, neighbour))
    return best


graph: Graph = random_graph(200_000, 1_000_000)
for start in range(3):
    print(sum(distances(graph, start)))
