let rec fib (n : int) : int = if n < 2 then n else fib (n - 1) + fib (n - 2)

let rec tak (x : int) (y : int) (z : int) : int =
  if y < x then tak (tak (x - 1) y z) (tak (y - 1) z x) (tak (z - 1) x y) else z

let rec ackermann (m : int) (n : int) : int =
  if m = 0 then n + 1
  else if n = 0 then ackermann (m - 1) 1
  else ackermann (m - 1) (ackermann m (n - 1))

let () = Printf.printf "%d %d %d\n" (fib 38) (tak 32 22 12) (ackermann 3 9)
