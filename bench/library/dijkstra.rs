use std::cmp::Reverse;
use std::collections::BinaryHeap;

type Graph = Vec<Vec<(usize, i64)>>;

fn random_graph(nodes: usize, edges: usize) -> Graph {
    let mut graph = vec![Vec::new(); nodes];
    let mut seed: usize = 1;
    for edge in 0..edges {
        seed = seed * 48271 % 2147483647;
        graph[edge % nodes].push((seed % nodes, (1 + seed / nodes % 1000) as i64));
    }
    graph
}

fn distances(graph: &Graph, start: usize) -> Vec<i64> {
    let mut best = vec![-1; graph.len()];
    let mut queue = BinaryHeap::new();
    best[start] = 0;
    queue.push(Reverse((0, start)));
    while let Some(Reverse((distance, node))) = queue.pop() {
        if distance > best[node] {
            continue;
        }
        for &(next, weight) in &graph[node] {
            if best[next] < 0 || distance + weight < best[next] {
                best[next] = distance + weight;
                queue.push(Reverse((distance + weight, next)));
            }
        }
    }
    best
}

fn main() {
    let graph = random_graph(200_000, 1_000_000);
    for start in 0..3 {
        println!("{}", distances(&graph, start).iter().sum::<i64>());
    }
}
