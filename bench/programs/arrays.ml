let count_primes (limit : int) : int =
  let composite = Array.make (limit + 1) false in
  let count = ref 0 in
  for n = 2 to limit do
    if not composite.(n) then begin
      incr count;
      let multiple = ref (n * n) in
      while !multiple <= limit do
        composite.(!multiple) <- true;
        multiple := !multiple + n
      done
    end
  done;
  !count

let matrix (size : int) (f : int -> int -> float) : float array array =
  Array.init size (fun i -> Array.init size (fun j -> f i j))

let multiply (a : float array array) (b : float array array) : float array array =
  matrix (Array.length a) (fun i j ->
      let row = a.(i) in
      let total = ref 0.0 in
      for k = 0 to Array.length row - 1 do
        total := !total +. (row.(k) *. b.(k).(j))
      done;
      !total)

let rec quicksort (a : int array) (low : int) (high : int) : unit =
  if low < high then begin
    let pivot = a.((low + high) / 2) in
    let i = ref low and j = ref high in
    while !i <= !j do
      while a.(!i) < pivot do incr i done;
      while a.(!j) > pivot do decr j done;
      if !i <= !j then begin
        let item = a.(!i) in
        a.(!i) <- a.(!j);
        a.(!j) <- item;
        incr i;
        decr j
      end
    done;
    quicksort a low !j;
    quicksort a !i high
  end

let () =
  for round = 1 to 10 do
    Printf.printf "%d\n" (count_primes (1_000_000 + round))
  done;
  let m = matrix 400 (fun i j -> float (i * j mod 7) /. 8.0) in
  Printf.printf "%.3f\n" (multiply m m).(123).(234);
  let numbers = Array.make 1_000_000 1 in
  for i = 1 to Array.length numbers - 1 do
    numbers.(i) <- numbers.(i - 1) * 48271 mod 2147483647
  done;
  quicksort numbers 0 (Array.length numbers - 1);
  Printf.printf "%d\n" numbers.(500_000)
