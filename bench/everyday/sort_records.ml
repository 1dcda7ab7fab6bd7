type person = { id : int; name : string; age : int; score : int }

let people (count : int) : person array =
  let seed = ref 1 in
  Array.init count (fun id ->
      seed := !seed * 48271 mod 2147483647;
      { id; name = "name" ^ string_of_int (!seed mod 50_000); age = !seed mod 90; score = !seed mod 1_000_003 })

let checksum (sorted : person array) : int =
  Array.fold_left (fun sum person -> ((sum * 31) + person.id) mod 1_000_000_007) 0 sorted

let () =
  let all = people 1_000_000 in
  Array.stable_sort (fun a b -> Int.compare a.score b.score) all;
  Printf.printf "%d\n" (checksum all);
  Array.stable_sort (fun a b -> if a.age <> b.age then Int.compare b.age a.age else String.compare a.name b.name) all;
  Printf.printf "%d\n" (checksum all)
