/** @typedef {[number, number]} Pair */

// The standard library has no heap.
class Heap {
  /** @type {Pair[]} */
  items = [];

  /** @param {Pair} item @returns {void} */
  push(item) {
    const items = this.items;
    let at = items.length;
    while (at > 0 && item[0] < items[(at - 1) >> 1][0]) {
      items[at] = items[(at - 1) >> 1];
      at = (at - 1) >> 1;
    }
    items[at] = item;
  }

  /** @returns {Pair} */
  pop() {
    const items = this.items;
    const least = items[0];
    const last = items.pop();
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if (child + 1 < items.length && items[child + 1][0] < items[child][0]) child++;
      if (last[0] <= items[child][0]) break;
      items[at] = items[child];
      at = child;
    }
    if (items.length > 0) items[at] = last;
    return least;
  }
}

/** @param {number} nodes @param {number} edges @returns {Pair[][]} */
function randomGraph(nodes, edges) {
  const graph = Array.from({ length: nodes }, () => []);
  let seed = 1;
  for (let edge = 0; edge < edges; edge++) {
    seed = (seed * 48271) % 2147483647;
    graph[edge % nodes].push([seed % nodes, 1 + (Math.floor(seed / nodes) % 1000)]);
  }
  return graph;
}

/** @param {Pair[][]} graph @param {number} start @returns {number[]} */
function distances(graph, start) {
  const best = new Array(graph.length).fill(-1);
  const queue = new Heap();
  best[start] = 0;
  queue.push([0, start]);
  while (queue.items.length > 0) {
    const [distance, node] = queue.pop();
    if (distance > best[node]) continue;
    for (const [next, weight] of graph[node]) {
      if (best[next] < 0 || distance + weight < best[next]) {
        best[next] = distance + weight;
        queue.push([distance + weight, next]);
      }
    }
  }
  return best;
}

const graph = randomGraph(200_000, 1_000_000);
for (let start = 0; start < 3; start++) {
  console.log(String(distances(graph, start).reduce((total, distance) => total + distance, 0)));
}
