//! There is no collector, and so no pause to print. The trees are left to the system at the end.

struct Node {
    left: Tree,
    n: usize,
    right: Tree,
}

type Tree = Option<Box<Node>>;

fn build(depth: u32, n: usize) -> Tree {
    (depth > 0).then(|| Box::new(Node { left: build(depth - 1, n + 1), n, right: build(depth - 1, n + 2) }))
}

fn sum(tree: &Tree) -> usize {
    tree.as_ref().map_or(0, |node| sum(&node.left) + node.n + sum(&node.right))
}

fn main() {
    let numbers: Vec<usize> = std::env::args().filter_map(|arg| arg.parse().ok()).collect();
    let [count, turns] = numbers.try_into().unwrap_or([2_100_000, 4_200_000]);
    let mut trees: Vec<Tree> = (0..count).map(|_| None).collect();
    let mut seed = 1;
    for turn in 0..count + turns {
        seed = seed * 48271 % 2147483647;
        trees[if turn < count { turn } else { seed % count }] = build(4, turn);
    }
    println!("{}", trees.leak().iter().map(sum).sum::<usize>());
}
