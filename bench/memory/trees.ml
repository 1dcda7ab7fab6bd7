type tree = Leaf | Node of tree * int * tree

let rec build (depth : int) (n : int) : tree =
  if depth = 0 then Leaf else Node (build (depth - 1) (n + 1), n, build (depth - 1) (n + 2))

let rec sum : tree -> int = function
  | Leaf -> 0
  | Node (left, n, right) -> sum left + n + sum right

let () =
  let count, turns, is_timed =
    match Sys.argv with
    | [| _; count; turns |] -> (int_of_string count, int_of_string turns, true)
    | _ -> (2_100_000, 4_200_000, false)
  in
  let trees = Array.make count Leaf in
  let seed = ref 1 and last = ref (Sys.time ()) and longest = ref 0.0 in
  for turn = 0 to count + turns - 1 do
    seed := !seed * 48271 mod 2147483647;
    trees.(if turn < count then turn else !seed mod count) <- build 4 turn;
    if is_timed && turn mod 100 = 0 then begin
      let now = Sys.time () in
      longest := Float.max !longest (now -. !last);
      last := now
    end
  done;
  Printf.printf "%d\n" (Array.fold_left (fun total tree -> total + sum tree) 0 trees);
  if is_timed then Printf.printf "%.0f\n" (!longest *. 1e6)
