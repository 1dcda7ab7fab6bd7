let scramble (i : int) : int = ((i * i * 31) + (i * 17)) mod 10007

let time (id : int) (work : unit -> int) : unit =
  ignore (work ());
  let start = Sys.time () in
  let total = work () in
  Printf.printf "%d %.0f %d\n" id ((Sys.time () -. start) *. 1e9) total

type base = Int of int | Float of float | Text of string | Bool of bool

let make_base (k : int) : base =
  match k mod 4 with
  | 0 -> Int k
  | 1 -> Float (float k +. 0.5)
  | 2 -> Text (string_of_int k)
  | _ -> Bool (k mod 3 = 0)

let test_base (v : base) : int = match v with Int n -> n | Float _ -> 2 | Text _ -> 3 | Bool _ -> 5

type shape = Circle of int | Square of int | Rect of int * int | Line of int

let make_shape (k : int) : shape =
  match k mod 4 with 0 -> Circle k | 1 -> Square k | 2 -> Rect (k, 2) | _ -> Line k

let test_shape (v : shape) : int =
  match v with Circle r -> r + 3 | Square side -> side + 4 | Rect (w, h) -> w + h | Line length -> length

type amount = int

let make_amount (k : int) : amount = k

let test_amount (v : amount) : int =
  if v < 0 then 7 else if v < 1000 then 1 else if v < 2500 then 2 else if v < 5000 then 3
  else if v < 7500 then 5 else 7

type word = string

let make_word (k : int) : word =
  List.nth (String.split_on_char ' ' "if then else while match return let other") (k mod 8)

let test_word (v : word) : int =
  match v with
  | "if" -> 1
  | "then" -> 2
  | "else" -> 3
  | "while" -> 5
  | "match" -> 7
  | "return" -> 11
  | "let" -> 13
  | _ -> 17

type nested = base * (base * base)

let make_nested (k : int) : nested = (make_base k, (make_base (k / 4), make_base (k / 16)))

let test_nested (v : nested) : int =
  match v with Int _, (Int _, _) -> 1 | Int _, (_, Text _) -> 2 | Text _, (Bool _, _) -> 3 | _ -> 5

let ending_in (last : base) (length : int) : base list =
  List.init length (fun i -> if i = length - 1 then last else Int i)

let rec all_ints : base list -> bool = function [] -> true | Int _ :: rest -> all_ints rest | _ -> false


type tree = Leaf | Other | Node of tree * base * tree

let rec tree (depth : int) (last : tree) : tree =
  if depth = 0 then last else Node (tree (depth - 1) Leaf, Int depth, tree (depth - 1) last)

let rec is_tree : tree -> bool = function
  | Leaf -> true
  | Node (left, Int _, right) -> is_tree left && is_tree right
  | _ -> false

let alternating (last : base) (pairs : int) : base list =
  List.concat (List.init pairs (fun i -> [ Text "key"; Int i ])) @ [ Text "key"; last ]

let rec all_pairs : base list -> bool = function
  | [] -> true
  | Text _ :: Int _ :: rest -> all_pairs rest
  | _ -> false
