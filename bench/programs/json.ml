(* OCaml's library has no JSON, so this has its own, which handles only the escapes of one character. *)

type json =
  | Null
  | Bool of bool
  | Int of int
  | Float of float
  | Text of string
  | Items of json list
  | Object of (string * json) list

let print (json : json) : string =
  let out = Buffer.create 256 in
  let text s =
    Buffer.add_char out '"';
    String.iter
      (function
        | ('"' | '\\') as c -> Buffer.add_char out '\\'; Buffer.add_char out c
        | '\n' -> Buffer.add_string out "\\n"
        | c -> Buffer.add_char out c)
      s;
    Buffer.add_char out '"'
  in
  let sequence opening closing write items =
    Buffer.add_char out opening;
    List.iteri (fun i item -> if i > 0 then Buffer.add_char out ','; write item) items;
    Buffer.add_char out closing
  in
  let rec value = function
    | Null -> Buffer.add_string out "null"
    | Bool flag -> Buffer.add_string out (string_of_bool flag)
    | Int n -> Buffer.add_string out (string_of_int n)
    | Float x -> Buffer.add_string out (string_of_float x)
    | Text s -> text s
    | Items items -> sequence '[' ']' value items
    | Object fields -> sequence '{' '}' (fun (name, item) -> text name; Buffer.add_char out ':'; value item) fields
  in
  value json;
  Buffer.contents out

let parse (source : string) : json =
  let at = ref 0 in
  let peek () = if !at < String.length source then source.[!at] else '\000' in
  let rec token () = match peek () with ' ' | '\n' | '\r' | '\t' -> incr at; token () | c -> c in
  let expect c = if token () = c then incr at else failwith "unexpected character" in
  let keyword word json = String.iter expect word; json in
  let buffer = Buffer.create 64 in
  let rec characters () =
    let c = peek () in
    incr at;
    match c with
    | '"' -> Buffer.contents buffer
    | '\\' ->
        Buffer.add_char buffer (match peek () with 'n' -> '\n' | c -> c);
        incr at;
        characters ()
    | '\000' .. '\031' -> failwith "unterminated string"
    | c -> Buffer.add_char buffer c; characters ()
  in
  let text () = expect '"'; Buffer.clear buffer; characters () in
  let rec number start whole =
    match peek () with
    | '0' .. '9' | '-' | '+' -> incr at; number start whole
    | '.' | 'e' | 'E' -> incr at; number start false
    | _ ->
        let spelling = String.sub source start (!at - start) in
        if whole then Int (int_of_string spelling) else Float (float_of_string spelling)
  in
  let sequence closing item =
    let rec more earlier =
      let items = item () :: earlier in
      if token () = ',' then (incr at; more items) else List.rev items
    in
    incr at;
    let items = if token () = closing then [] else more [] in
    expect closing;
    items
  in
  let rec value () =
    match token () with
    | '"' -> Text (text ())
    | '[' -> Items (sequence ']' value)
    | '{' -> Object (sequence '}' (fun () -> let name = text () in expect ':'; (name, value ())))
    | 't' -> keyword "true" (Bool true)
    | 'f' -> keyword "false" (Bool false)
    | 'n' -> keyword "null" Null
    | _ -> number !at true
  in
  value ()

let person (id : int) : json =
  Object
    [
      ("id", Int id);
      ("name", Text ("person \"" ^ string_of_int id ^ "\""));
      ("score", Float (float (id mod 1000) +. 0.25));
      ("active", Bool (id mod 2 = 0));
      ("manager", Null);
      ("friends", Items (List.init (id mod 8) (fun i -> Int ((id * 31) + i))));
    ]

let rec weigh : json -> int = function
  | Null | Bool _ -> 1
  | Int n -> n
  | Float x -> truncate x
  | Text text -> String.length text
  | Object fields -> List.fold_left (fun total (_, item) -> total + weigh item) 0 fields
  | Items items -> List.fold_left (fun total item -> total + weigh item) 0 items

let () =
  let total = ref 0 in
  for round = 1 to 100 do
    let text = print (Items (List.init 1000 (fun i -> person (i + round)))) in
    total := !total + weigh (parse text) + String.length text
  done;
  Printf.printf "%d\n" !total
