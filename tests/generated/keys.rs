//! Collections of random types of keys behave the same with their comparisons and hashes inline, and their arrays
//! packed. The runtime and compiled code must also agree with each other, and every sort with `compare`.

use std::fmt::Write;

use fastrand::Rng;

const TYPES: usize = 2;

/// Each is a type and an expression for one of its values, chosen by the natural `K`. The numbers come first.
const LEAVES: [(&str, &str); 9] = [
    ("Int", "K % 5 - 2"),
    ("Int", "(K % 7 - 3) * 1537228672809129301"),
    ("Float", "floats[K % 8]"),
    ("Float", "Int.to_float(K % 4)"),
    ("Char", "if K % 3 == 0 then 'é' else 'a'"),
    ("Bool", "K % 2 == 0"),
    ("String", "strings[K % 8] ++ strings[K / 8 % 3]"),
    ("Int | String | Float", "if K % 3 == 0 then K % 4 else if K % 3 == 1 then strings[K % 2] else 0.5"),
    ("Option(Int)", "if K % 3 == 0 then #none else #some(K % 2)"),
];
const NUMBERS: usize = 6;

const PRELUDE: &str = r#"
let floats = Array.from_list([0.0, -0.0, 1.5, -1.5, 1.0e200, -1.0e-200, Float.nan(), Float.infinity()])
let strings = Array.from_list(["", "\u{0}", "a", "abcdefg", "abcdefgh", "abcdefghijklmnopq", String.repeat("xy", 20), "é"])
let anything: Array(Any) = Array.make(2, ())
fun hidden(value: Any): Any = { anything[0] := value; anything[0] }
"#;

/// `T` is the type, and `M` the function that makes a value of it.
const USES: [&str; 9] = [
    "let m: HashMap(T, Int) = HashMap.new();
     for k in 0..<40 { HashMap.insert(m, M(k), HashMap.get_or(m, M(k + 1), k)); if k % 5 == 0 then HashMap.remove(m, M(k / 2)) }
     for (key, n) in m { assert(HashMap.get(m, hidden(key)) == #some(n)); print((key, n)) }",
    "let s: HashSet(T) = HashSet.new(); let all: HashSet(Any) = HashSet.from_list([1, \"\", (1, 2, 3, 4)]);
     for k in 0..<30 { HashSet.insert(s, M(k)); HashSet.insert(all, hidden(M(k))); assert(HashSet.contains(all, M(k))) }
     print((HashSet.size(s), HashSet.size(all)))",
    "let h: Heap(T) = Heap.new();
     for k in 0..<30 { Heap.push(h, M(k)); if k % 3 == 2 then print(Heap.pop(h)) }
     while not Heap.is_empty(h) { print(Heap.pop(h)) }",
    "var m: Map(T, Int) = Map.new();
     for k in 0..<30 { m := Map.insert(m, M(k), Map.get_or(m, M(k + 2), k)) }
     print(m)",
    "for i in 0..<9 { for j in 0..<9 {
       let (a, b) = (M(i), M(j));
       assert(compare(a, b) == compare(hidden(a), hidden(b)) and (a == b) == (hidden(a) == hidden(b)));
       print(match compare(a, hidden(b)) { -1 => '<', 0 => '=', _ => '>' });
       print((compare(a, b) >= 0, compare(a, b) == 1, compare(a, b) == -1, compare(a, hidden(j)), a != b))
     } }",
    "let xs = List.map(List.range(0, 150), fun(k: Int): (T, Int) => (M(k), k));
     let by_comparison = List.sort_with(xs, fun(a: (T, Int), b: (T, Int)): Int => compare(a.0, b.0));
     assert(show(List.sort_by(xs, fun(x: (T, Int)): T => x.0)) == show(by_comparison));
     let a = Array.from_list(xs); Array.sort_by(a, fun(x: (T, Int)): T => x.0);
     assert(show(Array.to_list(a)) == show(by_comparison))",
    "let v: Vector(T) = Vector.new();
     for k in 0..<20 { Vector.push(v, M(k)); if k % 4 == 3 then { Vector.insert(v, 1, v[k / 2]); Vector.remove(v, 0) } }
     Vector.swap(v, 2, 5); Vector.sort(v); Vector.truncate(v, 15);
     for x in Vector.copy(v) { print(x) } Vector.clear(v); print(Vector.pop(v))",
    "let a: Array(T) = Array.make(7, M(1)); let b = Array.copy(a); let same = if M(2) == M(3) then b else a;
     for k in 0..<12 { let old = a[k % 7]; same[k * 2 % 7] := M(k); b[k % 5] := a[k % 3]; a[k % 7] := old }
     print((Array.to_list(Array.append(a, b)), Array.length(Array.slice(a, 9, 9)), Array.length(Array.make(0, M(0)))))",
    "let a = Array.init(4, fun(k: Int): {key: T, n: Int, x: Float} => {key = M(k), n = k, x = 0.5});
     for k in 0..<16 {
       let (p, q) = (a[k % 4], a[k / 4]);
       a[k % 4] := {p with n = p.n + q.n};
       if k % 3 == 0 then a[0] := {a[0] with key = M(k)};
       a[k / 4] := {q with x = q.x + p.x}
     }
     for p in a { print((p.key, p.n, p.x)) }",
];

/// A type and the expression for a value. Each leaf takes other digits of `k`.
fn key(rng: &mut Rng, depth: u32, leaves: usize) -> (String, String) {
    if depth == 0 || rng.u32(..5) == 0 {
        let (ty, value) = LEAVES[rng.usize(..leaves)];
        let k = format!("(k * {} / {})", rng.u32(1..40), rng.u32(1..8));
        return (format!("({ty})"), format!("({} : {ty})", value.replace('K', &k)));
    }
    let part = |_| {
        let depth = rng.u32(..depth);
        key(rng, depth, leaves)
    };
    let (types, values): (Vec<String>, Vec<String>) = (0..3).map(part).unzip();
    let (count, form) = (rng.usize(2..=3), rng.u32(..3));
    let write = |parts: &[String], sign: &str| {
        let fields =
            ["b", "a", "c"].iter().zip(&parts[..count]).map(|(label, part)| format!("{label}{sign} {part}"));
        match form {
            0 => format!("({})", parts[..count].join(", ")),
            1 => format!("#key({})", parts[..count].join(", ")),
            _ => format!("{{{}}}", fields.collect::<Vec<_>>().join(", ")),
        }
    };
    (write(&types, ":"), write(&values, " ="))
}

fn program(mut rng: Rng) -> String {
    let (mut source, mut main) = (PRELUDE.to_owned(), String::new());
    for index in 0..TYPES {
        let (ty, value) = if index == 0 { key(&mut rng, 2, NUMBERS) } else { key(&mut rng, 2, LEAVES.len()) };
        writeln!(source, "type T{index} = {ty}\nfun make{index}(k: Int): T{index} = {value}").unwrap();
        // A use that the optimiser loses sight of hides the type from the others, so each is often left out.
        for (number, text) in USES.iter().enumerate().filter(|_| rng.u32(..5) < 2) {
            let text = text.replace("M(", &format!("make{index}(")).replace('T', &format!("T{index}"));
            writeln!(source, "fun use{index}_{number}(): () = {{ {text} }}").unwrap();
            write!(main, "use{index}_{number}(); ").unwrap();
        }
    }
    format!("{source}fun main(): () = {{ {main}println(\"\") }}\n")
}

#[test]
fn both_levels_keep_keys_alike() {
    for seed in crate::seeds(8) {
        let source = program(Rng::with_seed(seed));
        crate::expect_levels_alike(seed, &source);
    }
}
