let rec is_safe (column : int) (distance : int) : int list -> bool = function
  | [] -> true
  | other :: rest ->
      other <> column
      && other <> column + distance
      && other <> column - distance
      && is_safe column (distance + 1) rest

let rec range (from : int) (until : int) : int list =
  if from >= until then [] else from :: range (from + 1) until

let rec solutions (size : int) (row : int) (placed : int list) : int =
  if row = size then 1
  else
    range 0 size
    |> List.filter (fun column -> is_safe column 1 placed)
    |> List.fold_left (fun total column -> total + solutions size (row + 1) (column :: placed)) 0

let () = Printf.printf "%d\n" (solutions 12 0 [])
