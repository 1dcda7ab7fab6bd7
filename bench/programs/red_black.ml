type color = Red | Black
type tree = Leaf | Node of color * tree * int * tree

let balance (color : color) (left : tree) (key : int) (right : tree) : tree =
  match (color, left, key, right) with
  | Black, Node (Red, Node (Red, a, x, b), y, c), z, d
  | Black, Node (Red, a, x, Node (Red, b, y, c)), z, d
  | Black, a, x, Node (Red, Node (Red, b, y, c), z, d)
  | Black, a, x, Node (Red, b, y, Node (Red, c, z, d)) ->
      Node (Red, Node (Black, a, x, b), y, Node (Black, c, z, d))
  | _ -> Node (color, left, key, right)

let rec descend (tree : tree) (key : int) : tree =
  match tree with
  | Leaf -> Node (Red, Leaf, key, Leaf)
  | Node (color, left, k, right) ->
      if key < k then balance color (descend left key) k right
      else if key > k then balance color left k (descend right key)
      else tree

let insert (tree : tree) (key : int) : tree =
  match descend tree key with
  | Node (_, left, k, right) -> Node (Black, left, k, right)
  | Leaf -> Leaf

let rec size : tree -> int = function
  | Leaf -> 0
  | Node (_, left, _, right) -> size left + 1 + size right

let () =
  let seed = ref 1 in
  for _ = 1 to 8 do
    let tree = ref Leaf in
    for _ = 1 to 100_000 do
      seed := !seed * 48271 mod 2147483647;
      tree := insert !tree (!seed mod 1_000_000)
    done;
    Printf.printf "%d\n" (size !tree)
  done
