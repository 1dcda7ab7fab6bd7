//! Random stores into old arrays and cells, and appends to a `var`, with the heap verified after every collection.
//! Under stress a cycle of marking spans many steps, so values also move from where the marker has yet to look.
//! What each program must print comes from doing the same to strings here.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;

const STEPS: usize = 60;
const SLOTS: usize = 6;

const PRELUDE: &str = r#"
type Item = Float | String | (Item, Item) | #later(() -> Item)
fun text(item: Item): String =
  match item {
    x: Float => if x > 1.0e50 then "huge" else "small",
    s: String => s,
    (a, b) => "(${text(a)} ${text(b)})",
    #later(get) => text(get()),
  }
fun later(item: Item): Item = #later(fun(): Item => item)
fun churn(n: Int): () = { List.length(List.map(List.range(0, n), fun(i: Int): String => "${i}")); }
fun deep(n: Int, work: () -> ()): Int = if n == 0 then { work(); 0 } else max(deep(n - 1, work), 0)
fun hold(n: Int, take: () -> Item, work: Int): Item = {
  let item = take();
  deep(n, fun(): () => churn(work));
  item
}
fun shuffle(items: Array(Item), by: Int): () =
  for i in 0..<6 {
    let item = items[i];
    items[i] := items[(i + by) % 6];
    items[(i + by) % 6] := item
  }
// The marker comes to the first global last, after the arrays that its items are stored in.
let cellar: Array(Item) = Array.init(200, fun(i: Int): Item => "c${i}")
let wide: Array(Item) = Array.make(if List.is_empty(Sys.args()) then 6 else 17_000, "small")
fun fetch(items: Array(Item), first: Int): () = for i in 0..<6 { items[i] := cellar[first + i] }
fun main(): () = {
  let zero = List.length(Sys.args()) / 9;
  var slots: Array(Item) = Array.make(6, 1.5);
  var cell: Item = "small";
  let get = fun(): Item => cell;
  let set = fun(item: Item): () => cell := item;
  let table: HashMap(Int, Item) = HashMap.new();
  var log = String.repeat("-", 250 + zero);
"#;

/// The text of what each place holds.
struct Model {
    rng: Rng,
    slots: Vec<String>,
    wide: Vec<String>,
    cell: String,
    table: BTreeMap<u32, String>,
    log: String,
}

impl Model {
    /// An expression and its text.
    fn item(&mut self, depth: u32) -> (String, String) {
        let (index, number) = (self.rng.usize(..SLOTS), self.rng.u32(..20));
        let (source, text) = match self.rng.u32(..if depth == 0 { 8 } else { 12 }) {
            0 => (format!("slots[{index}]"), self.slots[index].clone()),
            1 => (format!("wide[{index}]"), self.wide[index].clone()),
            2 => ("get()".into(), self.cell.clone()),
            3 => (format!("\"s${{zero + {number}}}\""), format!("s{number}")),
            4 => ("Int.to_float(zero + 1) * 1.0e100".into(), "huge".into()),
            5 => ("2.5".into(), "small".into()),
            6 => ("log".into(), self.log.clone()),
            7 => {
                let text = self.table.get(&number).map_or("none", String::as_str);
                (format!("Option.unwrap_or(HashMap.get(table, {number}), \"none\")"), text.into())
            }
            8 => {
                let (source, text) = self.item(depth - 1);
                let rows =
                    format!("List.map(List.range(0, 9 + zero), fun(i: Int): (Int, Item) => (i, {source}))");
                let sorted = format!("List.sort_by({rows}, fun((i, _): (Int, Item)): Int => -i)");
                (format!("match {sorted} {{ [(_, item), .._] => item, _ => \"none\" }}"), text)
            }
            9 => {
                let (source, text) = self.item(depth - 1);
                (format!("later({source})"), text)
            }
            _ => {
                let (a, b) = (self.item(depth - 1), self.item(depth - 1));
                (format!("({}, {})", a.0, b.0), format!("({} {})", a.1, b.1))
            }
        };
        if text.len() > 2000 { ("\"cut\"".into(), "cut".into()) } else { (source, text) }
    }

    fn array(&mut self) -> (&'static str, &mut Vec<String>) {
        if self.rng.bool() { ("slots", &mut self.slots) } else { ("wide", &mut self.wide) }
    }

    fn step(&mut self) -> String {
        let (index, (source, text)) = (self.rng.usize(..SLOTS), self.item(2));
        match self.rng.u32(..20) {
            0..=2 => {
                self.slots[index] = text;
                format!("slots[{index}] := {source}")
            }
            3 | 4 => {
                self.wide[index] = text;
                format!("wide[{index}] := {source}")
            }
            5 => {
                self.cell = text;
                format!("set({source})")
            }
            6 => {
                self.log += &text;
                format!("log ++= text({source})")
            }
            7 => {
                self.log += "é0";
                "log := \"${log}é${zero}\"".into()
            }
            8 => "slots := Array.copy(slots)".into(),
            9 => {
                self.slots = vec![text; SLOTS];
                format!("slots := Array.make({SLOTS}, ({source} : Item))")
            }
            10 => format!("deep({}, fun(): () => {{ {}; }})", self.rng.u32(..200), self.step()),
            11 | 12 => {
                let by = self.rng.usize(1..SLOTS);
                let (name, items) = self.array();
                (0..SLOTS).for_each(|i| items.swap(i, (i + by) % SLOTS));
                format!("shuffle({name}, {by})")
            }
            // For a while only a frame far down the stack has the item.
            13 | 14 => {
                self.cell = std::mem::replace(&mut self.wide[index], "gone".into());
                let take =
                    format!("fun(): Item => {{ let it = wide[{index}]; wide[{index}] := \"gone\"; it }}");
                format!("set(hold({}, {take}, {}))", self.rng.u32(..400), self.rng.u32(..200))
            }
            15 => {
                let key = self.rng.u32(..20);
                self.table.insert(key, text);
                format!("HashMap.insert(table, {key}, {source})")
            }
            16..=18 => {
                let (name, items) = self.array();
                let first = 194 - 30 * index;
                items.iter_mut().zip(first..).for_each(|(item, i)| *item = format!("c{i}"));
                format!("fetch({name}, {first})")
            }
            _ => format!("churn({})", self.rng.u32(..60)),
        }
    }
}

/// A program and what it prints.
fn program(seed: u64) -> (String, String) {
    let small = vec!["small".to_owned(); SLOTS];
    let (rng, log) = (Rng::with_seed(seed), "-".repeat(250));
    let mut model =
        Model { rng, slots: small.clone(), wide: small, cell: "small".into(), table: BTreeMap::new(), log };
    let (mut source, mut expected) = (PRELUDE.to_owned(), String::new());
    for _ in 0..STEPS {
        let (step, (item, text)) = (model.step(), model.item(0));
        writeln!(source, "  {step};\n  println(text({item}));").unwrap();
        writeln!(expected, "{text}").unwrap();
    }
    (source + "  println(String.length(log))\n}\n", format!("{expected}{}\n", model.log.chars().count()))
}

#[test]
fn stores_into_old_blocks_keep_their_values() {
    for seed in super::seeds(4) {
        let (source, expected) = program(seed);
        for level in super::LEVELS {
            let scratch = super::build(&source, level);
            // With an argument, one array is large enough to start in the old space.
            for (args, stress) in [(&[][..], "2"), (&["wide"], "2"), (&["wide"], "0")] {
                let ran = scratch.run("./main", args, &[("SETC_GC_STRESS", stress)], "");
                assert_eq!(
                    (ran.status, &ran.stdout),
                    (Some(0), &expected),
                    "{source}\n{level}: {}",
                    ran.stderr
                );
            }
        }
    }
}
