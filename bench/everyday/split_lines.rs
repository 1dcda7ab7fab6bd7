use std::fmt::Write;

fn table(rows: usize) -> String {
    let (mut text, mut seed) = (String::new(), 1_u64);
    for row in 0..rows {
        seed = seed * 48271 % 2147483647;
        writeln!(text, "{row},customer {},{},a note of a few words,{seed}", seed % 5000, seed % 997).unwrap();
    }
    text
}

fn main() {
    let block = table(10_000);
    let text = block.repeat(100_000_000 / block.len());
    let (mut total, mut bytes) = (0_i64, 0);
    for line in text.lines() {
        let fields: Vec<&str> = line.split(',').collect();
        let [_, name, amount, ..] = fields[..] else { continue };
        total += amount.parse().unwrap_or(0);
        bytes += name.len();
    }
    println!("{total} {bytes}");
}
