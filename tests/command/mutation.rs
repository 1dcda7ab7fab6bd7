//! Small random changes to a program, most of which still parse.

use fastrand::Rng;

/// Any word of a family may stand for another, and the text will usually still parse.
const FAMILIES: &[&str] = &[
    "Int Float Bool Char String Any Empty Dyn Function Pure List Array List(Int) List('a) Array(Int) 'a 'b ~Int \
     (Int->Int) (Int|String) {a:Int,..} {..} [] [Any,..Any] #a(Dyn) 0..9 Option(Int) Json.Json (Dyn,Any)",
    "0 1 2 -1 true false 4611686018427387903 0.5 'c' \"é${1}\" () [] {} #a #none [1] (1,2) {a=1} main show panic(\"\")",
    "+ - * / % < > ++ == != |>",
    "and or",
    "| & \\",
    "let var",
];

const NOISE: &str = "( ) [ ] { } , ; : . .. ..< = := => -> \" ' ${ # ~ ? _ \\ // /// \n \r \t \0 é 名 😀 “ \u{301} \u{feff} \
                     if then else match fun val type import pub is not in for while with without choice as";

fn pick<'a>(random: &mut Rng, words: &'a str) -> &'a str {
    random.choice(words.split(' ').collect::<Vec<_>>()).unwrap()
}

pub fn mutate<'a>(random: &mut Rng, text: &mut Vec<&'a str>, donor: &[&'a str]) {
    let at = random.usize(..text.len());
    let until = text.len().min(at + random.usize(1..12));
    let from = random.usize(..donor.len());
    match random.u8(..16) {
        0 => drop(text.drain(at + 1..until)),
        1 => text.insert(at, pick(random, NOISE)),
        2 => drop(text.splice(at..at, donor[from..].iter().take(random.usize(..30)).copied())),
        3 => text.extend(["\n"].iter().chain(donor)),
        4..7 => strip_annotation(text, at),
        7..10 => {
            let is_name = |word: &str| {
                word.starts_with(char::is_lowercase) && setc_syntax::keywords().all(|it| it != word)
            };
            let names: Vec<usize> = (0..text.len()).filter(|&index| is_name(text[index])).collect();
            if let (Some(&a), Some(&b)) = (random.choice(&names), random.choice(&names)) {
                text[a] = text[b];
            }
        }
        _ => {
            let family = |word: &str| FAMILIES.iter().find(|family| family.split(' ').any(|it| it == word));
            if let Some((index, family)) =
                (at..text.len()).find_map(|index| Some((index, family(text[index])?)))
            {
                text[index] = pick(random, family);
            }
        }
    }
}

/// Removes the next `: type`, which leaves the work to inference.
fn strip_annotation(text: &mut Vec<&str>, at: usize) {
    let Some(colon) = (at.max(1)..text.len()).find(|&index| text[index] == ":") else { return };
    let mut open = 0;
    let length = text[colon..].iter().position(|&piece| {
        open += i32::from("([{".contains(piece)) - i32::from(")]}".contains(piece));
        open < 0 || open == 0 && ",=".contains(piece)
    });
    text.drain(colon..colon + length.unwrap_or(1));
}
