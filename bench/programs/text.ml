let checksum (text : string) : int =
  let total = ref 0 in
  String.iter (fun c -> total := ((!total * 31) + Char.code c) mod 1_000_003) text;
  !total

let () =
  let line = "the quick brown fox jumps over the lazy dog" in
  let total = ref 0 in
  for round = 1 to 40 do
    let piece = Printf.sprintf "%s %d " line round in
    let text = String.concat "" (List.init 10_000 (fun _ -> piece)) ^ "end" in
    let title = String.split_on_char ' ' text |> List.map String.capitalize_ascii |> String.concat "-" in
    total := !total + checksum text + checksum title
  done;
  Printf.printf "%d\n" !total
