type expr =
  | Int of int
  | Name of string
  | Add of expr * expr
  | Mul of expr * expr
  | Pow of expr * int
  | Ln of expr

let add (a : expr) (b : expr) : expr =
  match (a, b) with
  | Int m, Int n -> Int (m + n)
  | Int 0, _ -> b
  | _, Int 0 -> a
  | _ -> Add (a, b)

let mul (a : expr) (b : expr) : expr =
  match (a, b) with
  | Int m, Int n -> Int (m * n)
  | Int 0, _ | _, Int 0 -> Int 0
  | Int 1, _ -> b
  | _, Int 1 -> a
  | _ -> Mul (a, b)

let pow (a : expr) (n : int) : expr = if n = 0 then Int 1 else if n = 1 then a else Pow (a, n)

let rec derive (e : expr) (x : string) : expr =
  match e with
  | Int _ -> Int 0
  | Name name -> if String.equal name x then Int 1 else Int 0
  | Add (a, b) -> add (derive a x) (derive b x)
  | Mul (a, b) -> add (mul a (derive b x)) (mul (derive a x) b)
  | Pow (a, n) -> mul (mul (Int n) (pow a (n - 1))) (derive a x)
  | Ln a -> mul (derive a x) (pow a (-1))

let rec size : expr -> int = function
  | Int _ | Name _ -> 1
  | Add (a, b) | Mul (a, b) -> 1 + size a + size b
  | Pow (a, _) | Ln a -> 1 + size a

let () =
  let total = ref 0 in
  for round = 1 to 2000 do
    let x = Name "x" in
    let e = ref (Mul (Pow (Add (x, Int round), 3), Ln (Add (Mul (x, x), Name "y")))) in
    for _ = 1 to 7 do
      e := derive !e "x"
    done;
    total := !total + size !e
  done;
  Printf.printf "%d\n" !total
