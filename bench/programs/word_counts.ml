module Counts = Map.Make (String)

let word (n : int) : string =
  let noise = n * 48271 mod 2147483647 in
  "word" ^ string_of_int (noise mod 97 * (noise mod 101))

let count (counts : int Counts.t) (w : string) : int Counts.t =
  Counts.add w (Option.value (Counts.find_opt w counts) ~default:0 + 1) counts

let () =
  for round = 1 to 8 do
    let text = List.init 100_000 (fun i -> word (i * round)) |> String.concat " " in
    let counts = String.split_on_char ' ' text |> List.fold_left count Counts.empty in
    let score = Counts.fold (fun w n total -> total + (String.length w * n * n)) counts 0 in
    Printf.printf "%d %d\n" (Counts.cardinal counts) score
  done
