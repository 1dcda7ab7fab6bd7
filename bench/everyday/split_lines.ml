let table (rows : int) : string =
  let text = Buffer.create 16 and seed = ref 1 in
  for row = 0 to rows - 1 do
    seed := !seed * 48271 mod 2147483647;
    Printf.bprintf text "%d,customer %d,%d,a note of a few words,%d\n" row (!seed mod 5000) (!seed mod 997) !seed
  done;
  Buffer.contents text

let () =
  let block = table 10_000 in
  let text = String.concat "" (List.init (100_000_000 / String.length block) (fun _ -> block)) in
  let total = ref 0 and bytes = ref 0 in
  String.split_on_char '\n' text
  |> List.iter (fun line ->
         match String.split_on_char ',' line with
         | _ :: name :: amount :: _ ->
             total := !total + Option.value (int_of_string_opt amount) ~default:0;
             bytes := !bytes + String.length name
         | _ -> ());
  Printf.printf "%d %d\n" !total !bytes
