use std::collections::HashMap;

fn random_text(length: usize) -> String {
    let mut seed: usize = 1;
    let letter = |_| {
        seed = seed * 48271 % 2147483647;
        char::from(b"acgt"[seed % 4])
    };
    (0..length).map(letter).collect()
}

fn count(text: &str, width: usize) -> HashMap<&str, u64> {
    let mut counts = HashMap::new();
    for start in 0..=text.len() - width {
        *counts.entry(&text[start..start + width]).or_insert(0) += 1;
    }
    counts
}

fn main() {
    let text = random_text(2_000_000);
    for width in [3, 7, 10] {
        let counts = count(&text, width);
        println!("{} {}", counts.len(), counts.values().map(|n| n * n).sum::<u64>());
    }
}
