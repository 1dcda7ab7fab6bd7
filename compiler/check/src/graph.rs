//! Strongly connected components, for every kind of definition that may refer to its peers in any order.

const UNSEEN: usize = usize::MAX;

/// The components of the graph on `0..edges.len()`, by Tarjan's algorithm. Each comes after all that it reaches.
pub fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut found = Vec::new();
    let mut lowest = vec![UNSEEN; edges.len()];
    let mut is_placed = vec![false; edges.len()];
    let mut open = Vec::new();
    for root in 0..edges.len() {
        if lowest[root] != UNSEEN {
            continue;
        }
        lowest[root] = 0;
        open.push(root);
        // Each step holds a node, its position in `open`, and how many of its edges have been followed.
        let mut path = vec![(root, 0, 0)];
        while let Some((node, position, followed)) = path.pop() {
            match edges[node].get(followed) {
                Some(&next) if lowest[next] == UNSEEN => {
                    path.extend([(node, position, followed), (next, open.len(), 0)]);
                    lowest[next] = open.len();
                    open.push(next);
                }
                Some(&next) => {
                    if !is_placed[next] {
                        lowest[node] = lowest[node].min(lowest[next]);
                    }
                    path.push((node, position, followed + 1));
                }
                None if lowest[node] == position => {
                    let component = open.split_off(position);
                    component.iter().for_each(|&member| is_placed[member] = true);
                    found.push(component);
                }
                None => {}
            }
        }
    }
    found
}

/// The position of each node's component in `components`.
pub(crate) fn component_numbers(components: &[Vec<usize>]) -> Vec<usize> {
    let mut numbers = vec![0; components.iter().map(Vec::len).sum()];
    for (number, component) in components.iter().enumerate() {
        component.iter().for_each(|&node| numbers[node] = number);
    }
    numbers
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_agree_with_reachability() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let size = random.usize(1..9);
            let edges: Vec<Vec<usize>> =
                (0..size).map(|_| (0..random.usize(..3)).map(|_| random.usize(..size)).collect()).collect();
            let mut reached: Vec<u32> = (0..size).map(|node| 1 << node).collect();
            for node in (0..size * size).map(|step| step % size) {
                reached[node] |= edges[node].iter().fold(0, |all, &next| all | reached[next]);
            }
            let numbers = component_numbers(&components(&edges));
            for (a, b) in (0..size * size).map(|pair| (pair / size, pair % size)) {
                let (forth, back) = (reached[a] >> b & 1 == 1, reached[b] >> a & 1 == 1);
                assert_eq!(numbers[a] == numbers[b], forth && back, "{edges:?}");
                assert!(!forth || numbers[b] <= numbers[a], "{edges:?}");
            }
        }
    }
}
