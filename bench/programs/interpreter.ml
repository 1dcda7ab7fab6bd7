type expr =
  | Const of int
  | Local of int
  | Add of expr * expr
  | Sub of expr * expr
  | Less of expr * expr
  | Branch of expr * expr * expr
  | Lambda of expr
  | Call of expr * expr

type value = Int of int | Bool of bool | Closure of expr * value list

let rec lookup (env : value list) (index : int) : value =
  match env with
  | [] -> failwith "unbound variable"
  | value :: rest -> if index = 0 then value else lookup rest (index - 1)

let number : value -> int = function Int n -> n | _ -> failwith "not a number"

let rec eval (e : expr) (env : value list) : value =
  match e with
  | Const n -> Int n
  | Local index -> lookup env index
  | Add (a, b) -> Int (number (eval a env) + number (eval b env))
  | Sub (a, b) -> Int (number (eval a env) - number (eval b env))
  | Less (a, b) -> Bool (number (eval a env) < number (eval b env))
  | Branch (test, yes, no) -> ( match eval test env with Bool false -> eval no env | _ -> eval yes env)
  | Lambda body -> Closure (body, env)
  | Call (callee, argument) -> (
      match eval callee env with
      | Closure (body, captured) as f -> eval body (eval argument env :: f :: captured)
      | _ -> failwith "not a function")

let recur (less : int) : expr = Call (Local 1, Sub (Local 0, Const less))

let () =
  let fib = Lambda (Branch (Less (Local 0, Const 2), Local 0, Add (recur 1, recur 2))) in
  Printf.printf "%d\n" (number (eval (Call (fib, Const 33)) []))
