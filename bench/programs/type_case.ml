type mixed =
  | Int of int
  | Float of float
  | Text of string
  | Bool of bool
  | Pair of mixed * mixed
  | Items of mixed list

let next (seed : int) : int = seed * 48271 mod 2147483647

let rec build (depth : int) (seed : int) : mixed =
  let a = next seed in
  let b = next (a + 1) in
  if depth = 0 then
    match a mod 4 with
    | 0 -> Int (a mod 100)
    | 1 -> Float (float_of_int (a mod 100))
    | 2 -> Text (String.make (a mod 7) 'x')
    | _ -> Bool (a mod 3 = 0)
  else if a mod 2 = 0 then Pair (build (depth - 1) a, build (depth - 1) b)
  else Items [ build (depth - 1) a; build (depth - 1) b; build (depth - 1) (next (b + 1)) ]

let rec weigh : mixed -> int = function
  | Int n -> n
  | Float x -> if x > 50.0 then 2 else 1
  | Text text -> String.length text
  | Bool flag -> if flag then 1 else 0
  | Pair (left, right) -> weigh left + weigh right
  | Items items -> weigh_all items 0

and weigh_all (items : mixed list) (total : int) : int =
  match items with [] -> total | item :: rest -> weigh_all rest (total + weigh item)

let () =
  let trees = Array.init 8 (fun i -> build 9 (i + 1)) in
  let total = ref 0 in
  for round = 0 to 5999 do
    total := !total + weigh trees.(round mod 8)
  done;
  Printf.printf "%d\n" !total
