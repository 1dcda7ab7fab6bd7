let () =
  let channel : in_channel = open_in_bin (Sys.getenv "BENCH_FILE") in
  let rec count (lines : int) (bytes : int) : unit =
    match input_line channel with
    | line -> count (lines + 1) (bytes + String.length line)
    | exception End_of_file -> Printf.printf "%d %d\n" lines bytes
  in
  count 0 0
