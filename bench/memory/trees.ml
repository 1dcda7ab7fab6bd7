(* Keeps about 100 MB of small trees alive, and replaces them at random. *)
type tree = Leaf | Node of tree * int * tree

let rec build (depth : int) (n : int) : tree =
  if depth = 0 then Leaf else Node (build (depth - 1) (n + 1), n, build (depth - 1) (n + 2))

let rec sum : tree -> int = function
  | Leaf -> 0
  | Node (left, n, right) -> sum left + n + sum right

let () =
  let count = 200_000 in
  let trees = Array.init count (build 4) in
  let seed = ref 1 in
  for turn = 0 to (10 * count) - 1 do
    seed := !seed * 48271 mod 2147483647;
    trees.(!seed mod count) <- build 4 turn
  done;
  Printf.printf "%d\n" (Array.fold_left (fun total tree -> total + sum tree) 0 trees)
