let random_text (length : int) : string =
  let seed : int ref = ref 1 in
  String.init length (fun _ ->
      seed := !seed * 48271 mod 2147483647;
      "acgt".[!seed mod 4])

let count (text : string) (width : int) : (string, int ref) Hashtbl.t =
  let counts = Hashtbl.create 16 in
  for start = 0 to String.length text - width do
    let key : string = String.sub text start width in
    match Hashtbl.find_opt counts key with
    | Some n -> incr n
    | None -> Hashtbl.add counts key (ref 1)
  done;
  counts

let () =
  let text : string = random_text 2_000_000 in
  [ 3; 7; 10 ]
  |> List.iter (fun width ->
         let counts = count text width in
         let score : int = Hashtbl.fold (fun _ n total -> total + (!n * !n)) counts 0 in
         Printf.printf "%d %d\n" (Hashtbl.length counts) score)
