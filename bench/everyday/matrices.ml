type matrix = float array array

let matrix (n : int) (item : int -> int -> float) : matrix = Array.init n (fun i -> Array.init n (item i))

let by_dot_products (a : matrix) (b : matrix) (n : int) : matrix =
  matrix n (fun i j ->
      let sum = ref 0.0 in
      for k = 0 to n - 1 do
        sum := !sum +. (a.(i).(k) *. b.(k).(j))
      done;
      !sum)

let by_rows (a : matrix) (b : matrix) (n : int) : matrix =
  let c = Array.make_matrix n n 0.0 in
  for i = 0 to n - 1 do
    for k = 0 to n - 1 do
      let target = c.(i) and factor = a.(i).(k) and source = b.(k) in
      for j = 0 to n - 1 do
        target.(j) <- target.(j) +. (factor *. source.(j))
      done
    done
  done;
  c

let trace (m : matrix) : float =
  let sum = ref 0.0 in
  Array.iteri (fun i row -> sum := !sum +. row.(i)) m;
  !sum

let () =
  let n = 500 in
  let a = matrix n (fun i j -> float (i * j mod 7) /. 8.0) in
  let b = matrix n (fun i j -> float (((i + (2 * j)) mod 5) - 2) /. 4.0) in
  let product = ref (by_dot_products a b n) in
  for _ = 1 to 4 do
    Printf.printf "%.3f\n" (trace !product);
    product := by_rows !product b n
  done;
  Printf.printf "%.3f\n" (trace !product)
