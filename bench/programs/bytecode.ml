type instruction =
  | Push of int | Load of int | Store of int | Add | Multiply | Remainder | Less
  | Jump of int | Jump_unless of int | Halt

let run (code : instruction array) (slots : int array) : unit =
  let stack = Array.make 16 0 in
  let rec go (next : int) (top : int) : unit =
    match code.(next) with
    | Push n -> stack.(top + 1) <- n; go (next + 1) (top + 1)
    | Load slot -> stack.(top + 1) <- slots.(slot); go (next + 1) (top + 1)
    | Store slot -> slots.(slot) <- stack.(top); go (next + 1) (top - 1)
    | Add -> stack.(top - 1) <- stack.(top - 1) + stack.(top); go (next + 1) (top - 1)
    | Multiply -> stack.(top - 1) <- stack.(top - 1) * stack.(top); go (next + 1) (top - 1)
    | Remainder -> stack.(top - 1) <- stack.(top - 1) mod stack.(top); go (next + 1) (top - 1)
    | Less -> stack.(top - 1) <- (if stack.(top - 1) < stack.(top) then 1 else 0); go (next + 1) (top - 1)
    | Jump target -> go target top
    | Jump_unless target -> go (if stack.(top) = 0 then target else next + 1) (top - 1)
    | Halt -> ()
  in
  go 0 (-1)

let () =
  let test = [ Load 0; Push 8_000_000; Less; Jump_unless 17 ] in
  let hash = [ Load 1; Push 31; Multiply; Load 0; Add; Push 1_000_003; Remainder; Store 1 ] in
  let count = [ Load 0; Push 1; Add; Store 0; Jump 0; Halt ] in
  let slots = Array.make 2 0 in
  run (Array.of_list (test @ hash @ count)) slots;
  Printf.printf "%d\n" slots.(1)
