type order = { id : int; customer : int; quantity : int; price : int; shipped : bool }

let order (id : int) : order =
  let noise = id * 48271 mod 65537 in
  { id; customer = noise mod 100; quantity = (noise mod 9) + 1; price = noise mod 1000; shipped = noise mod 3 = 0 }

let rec take (n : int) : 'a list -> 'a list = function
  | x :: rest when n > 0 -> x :: take (n - 1) rest
  | _ -> []

let revenue (orders : order list) (discount : int) : int =
  orders
  |> List.filter (fun o -> not o.shipped)
  |> List.map (fun o -> { o with price = o.price * (100 - discount) / 100 })
  |> List.map (fun o -> o.price * o.quantity)
  |> List.fold_left ( + ) 0

let largest (orders : order list) (customer : int) : int =
  orders
  |> List.filter (fun o -> o.customer mod 10 = customer)
  |> List.stable_sort (fun a b -> compare b.price a.price)
  |> take 10
  |> List.fold_left (fun total o -> total + o.id) 0

let () =
  let orders = List.init 10_000 order in
  let total = ref 0 in
  for round = 0 to 999 do
    total := !total + revenue orders (round mod 50) + largest orders (round mod 10)
  done;
  Printf.printf "%d\n" !total
