let rec range (from : int) (until : int) (later : int list) : int list =
  if until <= from then later else range from (until - 1) ((until - 1) :: later)

let rec sum (total : int) : int list -> int = function [] -> total | x :: rest -> sum (total + x) rest

let () =
  let window = Array.make 100 [] in
  let total = ref 0 in
  for i = 0 to 999_999 do
    let list = range i (i + 420) [] in
    if i mod 10 = 0 then window.(i / 10 mod 100) <- list;
    total := !total + sum 0 list
  done;
  Printf.printf "%d\n" (!total + sum 0 window.(0))
