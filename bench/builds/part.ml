type shape_N = Circle_N of int | Rect_N of int * int | Group_N of shape_N list
type item_N = { id : int; name : string; shape : shape_N }

let rec area_N (shape : shape_N) : int =
  match shape with
  | Circle_N r -> 3 * r * r
  | Rect_N (w, h) -> w * h
  | Group_N parts -> List.fold_left (fun total part -> total + area_N part) 0 parts

let rec grow_N (shape : shape_N) (by : int) : shape_N =
  match shape with
  | Circle_N r -> Circle_N (r + by)
  | Rect_N (w, h) -> if w > h then Rect_N (w, h + by) else Rect_N (w + by, h)
  | Group_N parts -> Group_N (List.map (fun part -> grow_N part by) parts)

let item_N (id : int) : item_N =
  let shape = if id mod 2 = 0 then Circle_N id else Group_N [ Rect_N (id, 2); Circle_N 1 ] in
  { id; name = "item " ^ string_of_int id; shape }

let rec find_N (items : item_N list) (id : int) : item_N option =
  match items with
  | [] -> None
  | item :: rest -> if item.id = id then Some item else find_N rest id

let digits_N (n : int) : int =
  let rest = ref n in
  let total = ref 0 in
  while !rest > 0 do
    total := !total + (!rest mod 10);
    rest := !rest / 10
  done;
  !total

let run_N (n : int) : int =
  let items = List.init 8 item_N |> List.filter (fun item -> item.id <> 3) in
  let score =
    match find_N items (n mod 8) with
    | Some item -> area_N (grow_N item.shape n) + String.length item.name
    | None -> 7
  in
  run_P ((score + digits_N score) mod 1000)

