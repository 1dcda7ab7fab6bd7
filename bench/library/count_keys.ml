let () =
  let counts : (string, int ref) Hashtbl.t = Hashtbl.create 16 in
  let seed : int ref = ref 1 in
  for _ = 1 to 2_000_000 do
    seed := !seed * 48271 mod 2147483647;
    let key : string = "key" ^ string_of_int (!seed mod 1_000_000) in
    match Hashtbl.find_opt counts key with
    | Some n -> incr n
    | None -> Hashtbl.add counts key (ref 1)
  done;
  let score : int = Hashtbl.fold (fun key n total -> total + String.length key * !n * !n) counts 0 in
  Printf.printf "%d %d\n" (Hashtbl.length counts) score
