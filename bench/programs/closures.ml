type expr =
  | Const of int
  | Local of int
  | Binary of (int -> int -> int) * expr * expr
  | Branch of expr * expr * expr

type statement = Assign of int * expr | Repeat of expr * statement list

let rec compile : expr -> int array -> int = function
  | Const n -> fun _ -> n
  | Local slot -> fun frame -> frame.(slot)
  | Binary (op, a, b) ->
      let left = compile a and right = compile b in
      fun frame -> op (left frame) (right frame)
  | Branch (a, b, c) ->
      let test = compile a and yes = compile b and no = compile c in
      fun frame -> if test frame <> 0 then yes frame else no frame

let rec compile_statement : statement -> int array -> unit = function
  | Assign (slot, e) ->
      let value = compile e in
      fun frame -> frame.(slot) <- value frame
  | Repeat (e, statements) ->
      let test = compile e and body = compile_block statements in
      fun frame ->
        while test frame <> 0 do
          body frame
        done

and compile_block : statement list -> int array -> unit = function
  | [] -> fun _ -> ()
  | [ only ] -> compile_statement only
  | statement :: others ->
      let first = compile_statement statement and rest = compile_block others in
      fun frame ->
        first frame;
        rest frame

let apply (op : int -> int -> int) (e : expr) (n : int) : expr = Binary (op, e, Const n)

let () =
  let odd = apply ( land ) (Local 1) 1 in
  let tripled = apply ( + ) (apply ( * ) (Local 1) 3) 1 in
  let step = Assign (1, Branch (odd, tripled, apply ( asr ) (Local 1) 1)) in
  let descend = Repeat (apply ( + ) (Local 1) (-1), [ step; Assign (2, apply ( + ) (Local 2) 1) ]) in
  let program = Repeat (Local 0, [ Assign (1, Local 0); descend; Assign (0, apply ( + ) (Local 0) (-1)) ]) in
  let frame = Array.make 3 0 in
  frame.(0) <- 80_000;
  compile_statement program frame;
  Printf.printf "%d\n" frame.(2)
