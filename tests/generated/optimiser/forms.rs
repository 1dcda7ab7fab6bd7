//! The types of the random programs, and the pieces of source that make a value of each.

pub const TYPES: [&str; 23] = [
    "Int",
    "Float",
    "Bool",
    "(Int, Float)",
    "Option(Int)",
    "{n: Int, x: Float}",
    "(Int -> Int)",
    "List(Int)",
    "(Int | Float)",
    "Point",
    "Figure",
    "Array(Float)",
    "Array(Point)",
    "Array(Int | Float)",
    "String",
    "((Int, Float) -> Point)",
    "Array(Array(Int))",
    "Array(Int)",
    "Char",
    "List(Char)",
    "((true, Int) | (false, String))",
    "{n: Int, ..}",
    "(Int | String)",
];

/// The types that `main` prints. A block that is never printed may be made flat.
pub const PRINTED: usize = 9;

/// Ways to make each type. `$k` is an expression of the type numbered `k` in base 36, and `$T` one of the type wanted. `$!` is
/// an assignment. `@k` binds a name of the type `k`, up to a `^` or the end of the form.
pub const FORMS: [&[&str]; 23] = [
    &[
        "(($0 + $0) % 100)",
        "($0 * $0 % 97)",
        "$3.0",
        "$5.n",
        "$6($0)",
        "Option.unwrap_or($4, $0)",
        "compare($8, $8)",
        "(List.sum($7) % 50)",
        "List.fold($7, $0, fun(@0: Int, @0: Int): Int => $0)",
        "min($0, $0)",
        "twice($6, $0)",
        "compare($e, $e)",
        "match $0 % 7 { 0 => 5, 1 | 2 => -1, 4 => 9, -2 => 3, _ => 2 }",
        "match $a { #dot(_) => 1, #box(_, _, n) => n, #left => 4, #right => 5, #up => 6 }",
        "$g[1][0]",
        "$h[1]",
        "{ let g = $g; let before = g[0][1]; $!; g[0] := $h; (before + 3 * g[0][1]) % 100 }",
        "{ let g = $g; var sum = 0; for @0 in 0..<3 { sum := (sum + g[1][0]) % 90; if $2 then g[1] := $h }; sum }",
        "{ let g = $g; let h = $h; for i in 0..<3 { h[0] := (g[1][0] + g[0][1] + i) % 70 }; h[0] }",
        "{ let g = $g; let before = g[1][1]; stored(g, $h); (before + 3 * g[1][1]) % 100 }",
        "{ let k = $0; var a = $0; var b = $0; for _ in 0..<k % 5 { let t = a; a := b; b := (t + k * k) % 99 }; a - b }",
        "{ var i = 0; var going = true; while going { if i > 2 or $2 then going := false; i := i + 1 }; i }",
        "{ var i = 0; var done = $2; while not done and i < 3 { $!; if $2 then done := true else i := i + 1 }; i }",
        "List.fold(List.range($0 % 3, $0 % 5), $0, fun(@0: Int, @0: Int): Int => $0)",
        "List.fold(String.chars($e), $0, fun(@0: Int, @i: Char): Int => $0)",
        "match List.range(0, $0 % 4) { [] => 7, [a] => a, [a, b, ..rest] => if rest == [] then a - b else b }",
        "String.length($e)",
        "(Char.code($i) % 100)",
        "compare($i, $i)",
        "$l.n",
        "match $e { \"\" => 1, \"4\" | \"5\" => 2, \"12345678a\" => 3, \"12345678\" => 4, \"4a\" => 5, _ => 6 }",
        "match $m { n: Int => n % 100, s => String.byte_length(s) }",
    ],
    &[
        "($1 + $1)",
        "($1 * 0.5)",
        "$3.1",
        "$5.x",
        "Int.to_float($0)",
        "max($1, $1)",
        "(-$1)",
        "($1 / 4.0)",
        "$9.x",
        "$9.y",
        "$b[1]",
        "Array.fold($b, $1, fun(@1: Float, @1: Float): Float => $1)",
        "match $a { #dot(x) => x, #box(w, h, _) => w - h, _ => $1 }",
        "List.fold($7, $1, fun(@1: Float, @0: Int): Float => $1)",
    ],
    &[
        "($0 < $0)",
        "($1 <= $1)",
        "($2 and $2)",
        "($2 or $2)",
        "(not $2)",
        "($4 == $4)",
        "($8 is Int)",
        "($4 is #none)",
        "($e == $e)",
        "($e < $e)",
        "($0 % 4 == 0)",
        "List.any(String.chars($e), fun(@i: Char): Bool => $2)",
        "($j == $j)",
        "same($i, $i)",
        "(($m : Any) is Bool | Char)",
    ],
    &["($0, $1)", "List.fold($7, $3, fun(@3: (Int, Float), @0: Int): (Int, Float) => $3)"],
    &["#some($0)", "List.find($7, fun(@0: Int): Bool => $2)", "Option.map($4, $6)"],
    &["{n = $0, x = $1}", "{$5 with n = $0}", "{{$5 with extra = $2} without extra}"],
    &["(fun(@0: Int): Int => $0)"],
    &[
        "[$0, $0]",
        "[$0, ..List.take($7, 2)]",
        "List.map($7, $6)",
        "List.filter($7, fun(@0: Int): Bool => $2)",
        "List.range($0 % 3, $0 % 4)",
        "List.map(List.range(0, $0 % 4), fun(@0: Int): Int => $0)",
        "List.map(List.zip($7, $7), fun((@0, @0): (Int, Int)): Int => $0)",
    ],
    &["$0", "$1", "double($8)", "$d[0]"],
    &[
        "{x = $1, y = $1}",
        "{$9 with y = $1}",
        "$c[1]",
        "$f($0, $1)",
        "$f($3)",
        "twice(fun(@9: Point): Point => $9^, $9)",
    ],
    &["#dot($1)", "#box($1, $1, $0)"],
    &["Array.make(2, $1)", "Array.init(3, fun(@0: Int): Float => $1)^", "stored($b, $1)", "Array.copy($b)"],
    &["Array.make(2, $9)", "stored($c, $9)", "Array.from_list([$9] ++ [$9])"],
    &["Array.make(2, $8)", "stored($d, $8)"],
    &["($e ++ \"a\")", "show($0)", "String.slice($e, $0 % 3, $0 % 9)", "String.from_chars($j)"],
    &["(fun(@0: Int, @1: Float): Point => $9)", "(fun(@3: (Int, Float)): Point => $9)"],
    &["Array.make(2, $h)", "Array.from_list([$h, $h])", "stored($g, $h)"],
    &["Array.make(2, $0)", "$g[0]", "stored($h, $0)"],
    &["Option.unwrap_or(String.get($e, $0 % 4), $i)", "Option.unwrap_or(List.first($j), $i)"],
    &[
        "String.chars($e)",
        "[$i, ..List.take($j, 2)]",
        "List.filter(String.chars($e), fun(@i: Char): Bool => $2)",
    ],
    &["(true, $0)", "(false, $e)"],
    &["$5", "{n = $0, a = $e}", "{$l with z = $1}", "{$l with n = $0}"],
    &["$0", "$e", "{ let pair = $k; let item = pair.1; if pair.0 then Int.bit_xor(item, 1) else item }"],
];

pub const ANY_TYPE: &[&str] = &[
    "(if $2 then $T else $T)",
    "match $4 { #none => $T, #some(@0) => $T }",
    "match ($4, $2) { (_, false) if $2 => $T, (#none, _) => $T, (#some(@0), _) => $T }",
    "match $7 { [] => $T, [@0, ..@7] => $T }",
    "match $3 { (@0, @1) => $T }",
    "{ print($0); $T }",
    "{ for @0 in 0..<3 { $!; $! }^; $T }",
    "{ List.each($7, fun(@0: Int): () => $!)^; $T }",
    "{ $!; $T }",
    "{ let text = $e; for @i in String.chars(text) { $! }^; $T }",
];

pub const LEAVES: [&[&str]; 23] = [
    &["0", "7", "-3", "seed"],
    &["0.25", "1.0e200"],
    &["true", "false", "(seed > 0)"],
    &["(1, 2.0)"],
    &["#none", "#some(seed)"],
    &["{n = 2, x = 0.5}"],
    &["next"],
    &["[]", "[seed, 1, 2]"],
    &["seed", "1.5"],
    &["{x = 1.0, y = 1.0e-200}", "origin"],
    &["#dot(2.0)", "#left", "#right", "#up"],
    &["floats"],
    &["Array.make(2, origin)"],
    &["Array.make(2, (0.5 : Int | Float))"],
    &["\"\"", "\"4\"", "\"12345678\"", "\"12345678a\"", "\"é€😀z\""],
    &["(fun(n: Int, x: Float): Point => {x = x, y = Int.to_float(n)})"],
    &["rows"],
    &["Array.make(2, seed)", "rows[1]"],
    &["'a'", "'€'"],
    &["[]", "['4', 'é']"],
    &["(true, seed)", "(false, show(seed))"],
    &["{n = 1}"],
    &["seed", "show(seed)"],
];

pub const PRELUDE: &str = "let seed: Int = List.length(Sys.args()) + 4
type Point = {x: Float, y: Float}
type Figure = #dot(Float) | #box(Float, Float, Int) | #left | #right | #up
let origin: Point = {x = Int.to_float(seed), y = 0.0}
let floats: Array(Float) = Array.make(2, 3.5)
let rows: Array(Array(Int)) = Array.init(2, fun(i: Int): Array(Int) => Array.make(2, i))
fun same(a: 'a, b: 'a): Bool = a == b
fun stored(a: Array('a), x: 'a): Array('a) = { a[0] := x; Array.swap(a, 0, 1); a }
fun next(n: Int): Int = n % 50 + 1
fun twice(f: 'a -> 'a, x: 'a): 'a = f(f(x))
val double : (Int -> Int) & (Float -> Float)
fun double(x) = if x is Int then x % 50 else x + x
";
