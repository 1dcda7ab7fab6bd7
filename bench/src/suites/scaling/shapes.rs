//! Programs of the shapes that are known to make set-theoretic checkers hang, at any size.

/// What the size counts, the usual size, and the generator.
pub type Shape = (&'static str, usize, fn(usize) -> String);

pub const SHAPES: &[Shape] = &[
    ("arms over an open record", 20, open_record_arms),
    ("arms over a 12-tuple", 7, tuple_arms),
    ("arrows in an intersection", 16, arrow_intersection),
    ("records in a union", 50, record_union),
    ("`or` pairs joined by `and`", 8, or_pairs),
    ("tuples in a literal list", 1000, tuple_list),
    ("nested records in a literal list", 1000, record_list),
    ("polymorphic calls in a pipeline", 20, pipeline),
    ("unannotated parameters, added", 6, added_parameters),
    ("unannotated parameters, tested", 6, tested_parameters),
    ("functions over a recursive type", 200, recursive_functions),
];

fn join(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

fn open_record_arms(n: usize) -> String {
    let arms =
        join(n, "\n", |i| format!("    {{a{i}: Int, b{i}: String, ..}} => a{i} + String.length(b{i}),"));
    format!(
        "fun weigh(r: {{..}}): Int =\n  match r {{\n{arms}\n    _ => 0,\n  }}\n\
         fun main(): () = println(weigh({{a1 = 1, b1 = \"b\"}}))\n"
    )
}

/// Each arm tests its own three positions, and each position is tested by many arms.
fn tuple_arms(n: usize) -> String {
    let arm = |i: usize| {
        let (first, stride) = (i % 12, 1 + i / 12 % 3);
        let tested = [first, (first + stride) % 12, (first + 2 * stride + i / 36) % 12];
        let tests = ["Int", ["String", "Bool"][i % 2], ["Int", "Bool", "String"][i / 2 % 3]];
        let test =
            |place| tested.iter().position(|&p| p == place).map_or("_", |index| tests[index]).to_owned();
        format!("    ({}) => t.{first} + {i},", join(12, ", ", test))
    };
    format!(
        "type Cell = Int | String | Bool | Char\n\
         fun weigh(t: ({})): Int =\n  match t {{\n{}\n    _ => 0,\n  }}\n\
         fun main(): () = println(weigh({}))\n",
        join(12, ", ", |_| "Cell".into()),
        join(n, "\n", arm),
        join(12, ", ", |i| i.to_string()),
    )
}

fn arrow_intersection(n: usize) -> String {
    format!(
        "type Key = {}\nval code : {}\nfun code(key) =\n  match key {{\n{}\n  }}\n\
         fun first(key: Key): \"k0\" | #other = if code(key) is 0 then key else #other\n\
         fun low(key: Key): Int = if code(key) is 0..{} then code(key) else 0\n\
         fun main(): () = {{\n{}\n  println((first(\"k1\"), low(\"k1\")))\n}}\n",
        join(n, " | ", |i| format!("\"k{i}\"")),
        join(n, " & ", |i| format!("(\"k{i}\" -> {i})")),
        join(n, "\n", |i| format!("    \"k{i}\" => {i},")),
        n / 2,
        join(n, "\n", |i| format!("  println((code(\"k{i}\") : {i}));")),
    )
}

fn record_union(n: usize) -> String {
    format!(
        "type Event =\n{}\nfun weigh(e: Event): Int =\n  {}\n  else e.field{}\n\
         fun main(): () = println(weigh({{kind = \"k1\", id = 1, field1 = 2}}))\n",
        join(n, "\n", |i| format!("  | {{kind: \"k{i}\", id: Int, field{i}: Int}}")),
        join(n - 1, "\n  else ", |i| format!("if e.kind == \"k{i}\" then e.field{i} + e.id")),
        n - 1,
    )
}

fn or_pairs(n: usize) -> String {
    format!(
        "fun pick({}): Int =\n  if {}\n  then (if x0 is Int then x0 else y0)\n  else 0\n\
         fun main(): () = println(pick({}))\n",
        join(n, ", ", |i| format!("x{i}: Any, y{i}: Any")),
        join(n, "\n    and ", |i| format!("(x{i} is Int or y{i} is Int)")),
        join(n, ", ", |i| format!("true, {i}")),
    )
}

fn mapped_list(n: usize, element: impl Fn(usize) -> String, part: &str) -> String {
    format!(
        "fun main(): () = {{\n  let rows = [\n    {}\n  ];\n  \
         println(List.sum(List.map(rows, fun(row) => row.{part} + 1)))\n}}\n",
        join(n, ",\n    ", element),
    )
}

fn tuple_list(n: usize) -> String {
    mapped_list(n, |i| format!("({}, \"name {i}\", {})", i * 7, i % 3 == 0), "0")
}

fn record_list(n: usize) -> String {
    let place = |i: usize| format!("{{city = \"c{}\", at = {{x = {}, y = {}}}}}", i % 50, i * 3, i % 97);
    mapped_list(
        n,
        |i| format!("{{id = {i}, user = {{name = \"u{i}\", home = {}}}}}", place(i)),
        "user.home.at.x",
    )
}

fn pipeline(n: usize) -> String {
    let stages = [
        "List.map(fun(x) => (x, x + 1))",
        "List.filter(fun(p) => p.0 < p.1)",
        "List.map(fun(p) => {low = p.0, high = p.1})",
        "List.flat_map(fun(r) => [r.low, r.high])",
        "List.take(4)",
    ];
    let stages = join(n, "\n", |i| format!("  |> {}", stages[i % stages.len()]));
    format!("fun main(): () =\n  List.range(0, 4)\n{stages}\n  |> println\n")
}

fn with_parameters(n: usize, body: String) -> String {
    let (parameters, arguments) = (join(n, ", ", |i| format!("x{i}")), join(n, ", ", |i| i.to_string()));
    format!("fun total({parameters}) = {body}\nfun main(): () = println(total({arguments}) + 1)\n")
}

fn added_parameters(n: usize) -> String {
    with_parameters(n, join(n, " + ", |i| format!("x{i}")))
}

fn tested_parameters(n: usize) -> String {
    with_parameters(n, join(n, "\n  + ", |i| format!("(if x{i} is Int then x{i} else 0)")))
}

fn recursive_functions(n: usize) -> String {
    let function = |i: usize| {
        format!(
            "fun eval{i}(e: Expr): Int =\n  match e {{\n    #num(n) => n + {i},\n    \
             #add(#num(0), b) => eval{0}(b),\n    #add(a, b) => eval{i}(a) + eval{0}(b),\n    \
             #neg(a) => -eval{i}(a),\n    #all([]) => 0,\n    #all([a, ..rest]) => eval{0}(a) + eval{i}(#all(rest)),\n  }}",
            i.saturating_sub(1),
        )
    };
    format!(
        "type Expr = #num(Int) | #add(Expr, Expr) | #neg(Expr) | #all(List(Expr))\n{}\n\
         fun main(): () = println(eval{}(#add(#num(1), #neg(#num(2)))))\n",
        join(n, "\n", function),
        n - 1,
    )
}
