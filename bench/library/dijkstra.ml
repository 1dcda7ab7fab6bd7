(* This standard library has no heap and no growing array, so a set and lists stand in. *)
module Queue = Set.Make (struct
  type t = int * int

  let compare ((a, b) : t) ((c, d) : t) : int = if a <> c then Int.compare a c else Int.compare b d
end)

type graph = (int * int) list array

let random_graph (nodes : int) (edges : int) : graph =
  let graph = Array.make nodes [] and seed = ref 1 in
  for edge = 0 to edges - 1 do
    seed := !seed * 48271 mod 2147483647;
    let from = edge mod nodes in
    graph.(from) <- (!seed mod nodes, 1 + !seed / nodes mod 1000) :: graph.(from)
  done;
  graph

let distances (graph : graph) (start : int) : int array =
  let best = Array.make (Array.length graph) (-1) in
  let rec visit (queue : Queue.t) : unit =
    match Queue.min_elt_opt queue with
    | None -> ()
    | Some ((distance, node) as least) ->
        let relax (queue : Queue.t) ((next, weight) : int * int) : Queue.t =
          if best.(next) < 0 || distance + weight < best.(next) then begin
            best.(next) <- distance + weight;
            Queue.add (distance + weight, next) queue
          end
          else queue
        in
        let queue = Queue.remove least queue in
        visit (if distance > best.(node) then queue else List.fold_left relax queue graph.(node))
  in
  best.(start) <- 0;
  visit (Queue.singleton (0, start));
  best

let () =
  let graph = random_graph 200_000 1_000_000 in
  for start = 0 to 2 do
    Printf.printf "%d\n" (Array.fold_left ( + ) 0 (distances graph start))
  done
