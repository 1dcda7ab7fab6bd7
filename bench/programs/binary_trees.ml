type tree = Leaf | Node of tree * tree

let rec make (depth : int) : tree =
  if depth = 0 then Node (Leaf, Leaf) else Node (make (depth - 1), make (depth - 1))

let rec count : tree -> int = function
  | Leaf -> 0
  | Node (left, right) -> 1 + count left + count right

let () =
  let deepest = 17 in
  let kept = make deepest in
  for step = 2 to deepest / 2 do
    let depth = 2 * step in
    let trees = 1 lsl (deepest - depth + 4) in
    let nodes = ref 0 in
    for _ = 1 to trees do
      nodes := !nodes + count (make depth)
    done;
    Printf.printf "%d trees of depth %d: %d\n" trees depth !nodes
  done;
  Printf.printf "kept: %d\n" (count kept)
