struct Person {
    id: u64,
    name: String,
    age: u64,
    score: u64,
}

fn people(count: u64) -> Vec<Person> {
    let mut seed: u64 = 1;
    let person = |id| {
        seed = seed * 48271 % 2147483647;
        Person { id, name: format!("name{}", seed % 50_000), age: seed % 90, score: seed % 1_000_003 }
    };
    (0..count).map(person).collect()
}

fn checksum(sorted: &[Person]) -> u64 {
    sorted.iter().fold(0, |sum, person| (sum * 31 + person.id) % 1_000_000_007)
}

fn main() {
    let mut all = people(1_000_000);
    all.sort_by_key(|person| person.score);
    println!("{}", checksum(&all));
    all.sort_by(|a, b| b.age.cmp(&a.age).then_with(|| a.name.cmp(&b.name)));
    println!("{}", checksum(&all));
}
