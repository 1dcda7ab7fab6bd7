//! The definitions that generated programs draw on.

/// Each is one line, and is added to the programs that mention its second word.
const DEFINITIONS: &str = "import Sealed
type Tree = #a | #c(Tree, Int)
type Nest = Int | List(Nest)
type Message = {a: #a, b: Int} | {a: #b, b: String}
let the_one = 1
let the_pair = (true, true)
fun identity(x: 'a): 'a = x
fun first(p: ('a, Any)): 'a = p.0
fun or_else(x: 'a | (), y: 'b): 'a \\ () | 'b = if x is () then y else x
fun apply(f: 'a -> 'b, x: 'a): 'b = f(x)
fun relay(f: 'a -> 'b): 'a -> 'b = fun(x: 'a): 'b => f(x)
fun head_or(xs: List('a), x: 'a): 'a = match xs { [h, ..] => h, [] => x }
fun fold(xs: List('a), a: 'b, f: ('b, 'a) -> 'b): 'b = match xs { [] => a, [h, ..t] => fold(t, f(a, h), f) }
fun nothing(): List('a) = []
fun exchange(a: Array('a), x: 'a): 'a = { let old = a[0]; a[0] := x; old }
fun cell(x: 'a): (() -> 'a, 'a -> ()) = { var c: 'a = x; (fun(): 'a => c, fun(n: 'a): () => c := n) }
fun demand(c) = if c is true then () else panic(\"demanded\")
fun stamp(r: {..'r}, x: 'a): {a: 'a, ..'r} = {r with a = x}
fun mark(r, x) = {r with a = x}
fun redact(r: {..'r}): {b?: Empty, ..'r} = {r without b}
fun strike(r) = {r without b}
fun either(r: {a: Any, ..'r}, s: {a: Any, ..'r}): {a: Any, ..'r} = if r.a is Int then r else s";

/// The path and the text of a second module. Its private tag is spelled as one of the program's.
pub const COMPANION: (&str, &str) = (
    "sealed.sct",
    "pub opaque type Box('a) = #a('a)
pub fun seal(x: 'a): Box('a) = #a(x)
pub fun open(box: Box('a)): 'a = { let #a(x) = box; x }
",
);

pub fn needed_by(body: &str) -> String {
    let is_used = |line: &&str| body.contains(line.split([' ', '(']).nth(1).unwrap_or_default());
    DEFINITIONS.lines().filter(is_used).map(|line| format!("{line}\n")).collect()
}
