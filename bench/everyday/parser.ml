type token = Digits of int | Word of string | Symbol of char
type expr = Number of int | Name of string | Binary of char * expr * expr
type parser = { tokens : token array; mutable position : int }

let source (bytes : int) : string =
  let text = Buffer.create 16 and seed = ref 1 in
  while Buffer.length text < bytes do
    seed := !seed * 48271 mod 2147483647;
    Printf.bprintf text "value%d = (width + %d) * item%d" (!seed mod 1000) (!seed mod 977) (!seed mod 89);
    Buffer.add_string text (if !seed mod 3 = 0 then " - 12 * (depth - 1);\n" else ";\n")
  done;
  Buffer.contents text

let tokenise (text : string) : token array =
  let length = String.length text in
  let rec name_end (offset : int) : int =
    if offset >= length then offset
    else match text.[offset] with 'a' .. 'z' | 'A' .. 'Z' | '0' .. '9' -> name_end (offset + 1) | _ -> offset
  in
  let rec scan (offset : int) (tokens : token list) : token list =
    if offset >= length then List.rev tokens
    else
      match text.[offset] with
      | '0' .. '9' -> number offset 0 tokens
      | 'a' .. 'z' | 'A' .. 'Z' ->
          let stop = name_end offset in
          scan stop (Word (String.sub text offset (stop - offset)) :: tokens)
      | ' ' | '\t' .. '\r' -> scan (offset + 1) tokens
      | c -> scan (offset + 1) (Symbol c :: tokens)
  and number (offset : int) (n : int) (tokens : token list) : token list =
    if offset < length && text.[offset] >= '0' && text.[offset] <= '9' then
      number (offset + 1) ((n * 10) + Char.code text.[offset] - Char.code '0') tokens
    else scan offset (Digits n :: tokens)
  in
  Array.of_list (scan 0 [])

let peek (parser : parser) : token = parser.tokens.(parser.position)

let advance (parser : parser) : token =
  let token = peek parser in
  parser.position <- parser.position + 1;
  token

let expect (parser : parser) (symbol : char) : unit =
  match advance parser with Symbol c when c = symbol -> () | _ -> failwith (Printf.sprintf "expected %c" symbol)

let rec atom (parser : parser) : expr =
  match advance parser with
  | Digits n -> Number n
  | Word name -> Name name
  | Symbol '(' ->
      let inner = sum parser (product parser (atom parser)) in
      expect parser ')';
      inner
  | Symbol c -> failwith (Printf.sprintf "unexpected %c" c)

and product (parser : parser) (left : expr) : expr =
  match peek parser with
  | Symbol '*' ->
      ignore (advance parser);
      product parser (Binary ('*', left, atom parser))
  | _ -> left

and sum (parser : parser) (left : expr) : expr =
  match peek parser with
  | Symbol (('+' | '-') as operator) ->
      ignore (advance parser);
      sum parser (Binary (operator, left, product parser (atom parser)))
  | _ -> left

let statements (tokens : token array) : (expr * expr) list =
  let parser = { tokens; position = 0 } and parsed = ref [] in
  while parser.position < Array.length tokens do
    let target = atom parser in
    expect parser '=';
    parsed := (target, sum parser (product parser (atom parser))) :: !parsed;
    expect parser ';'
  done;
  List.rev !parsed

let rec value : expr -> int = function
  | Number n -> n
  | Name name -> String.length name
  | Binary ('+', left, right) -> value left + value right
  | Binary ('-', left, right) -> value left - value right
  | Binary (_, left, right) -> value left * value right

let () =
  let parsed = statements (tokenise (source 20_000_000)) in
  let total = List.fold_left (fun total (target, expr) -> total + value target + value expr) 0 parsed in
  Printf.printf "%d %d\n" (List.length parsed) total
