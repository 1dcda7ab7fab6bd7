//! Regular expressions, by `regex-automata`. This is an object file of its own, so it reaches values only through
//! the functions that `parts.rs` exports.
//!
//! A `Regex` holds just its pattern, and the compiled form waits in a cache. So it needs no finaliser, and compares
//! by its text.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use regex_automata::Input;
use regex_automata::meta::{BuildError, Cache, Regex};

/// When the compiled patterns need more than this, the half that was used longest ago is dropped.
const MOST_BYTES: usize = 128 << 20;
/// What the room for a pattern's searches is taken to need.
const CACHE_BYTES: usize = 32 << 10;

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Value(i64);

unsafe extern "C" {
    safe fn sct_bytes_of(string: Value, length: &mut usize) -> *const u8;
    safe fn sct_int_of(int: Value) -> i64;
    safe fn sct_int(n: i64) -> Value;
    fn sct_string(bytes: *const u8, length: usize) -> Value;
    fn sct_int_list(items: *const i64, length: usize) -> Value;
}

/// Good until the next value is made.
fn bytes<'a>(string: Value) -> &'a [u8] {
    let mut length = 0;
    let start = sct_bytes_of(string, &mut length);
    // SAFETY: the runtime gave the place and the length of the string.
    unsafe { core::slice::from_raw_parts(start, length) }
}

struct Compiled {
    regex: Regex,
    cache: Cache,
    last_use: u64,
}

struct Patterns {
    compiled: BTreeMap<Box<[u8]>, Box<Compiled>>,
    bytes: usize,
    uses: u64,
}

impl Patterns {
    fn get() -> &'static mut Patterns {
        static mut PATTERNS: Patterns = Patterns { compiled: BTreeMap::new(), bytes: 0, uses: 0 };
        // SAFETY: there is one thread, and each primitive takes the reference once.
        unsafe { (&raw mut PATTERNS).as_mut().unwrap_unchecked() }
    }

    fn with<T>(&mut self, pattern: &[u8], work: impl FnOnce(&Regex, &mut Cache) -> T) -> Result<T, String> {
        self.uses += 1;
        let compiled = match self.compiled.get_mut(pattern) {
            Some(compiled) => compiled,
            None => {
                let text = String::from_utf8_lossy(pattern);
                let regex = Regex::new(&text).map_err(|error| describe(&error, &text))?;
                self.make_room(regex.memory_usage() + CACHE_BYTES);
                let compiled = Compiled { cache: regex.create_cache(), regex, last_use: 0 };
                self.compiled.entry(pattern.into()).or_insert(Box::new(compiled))
            }
        };
        compiled.last_use = self.uses;
        Ok(work(&compiled.regex, &mut compiled.cache))
    }

    fn make_room(&mut self, bytes: usize) {
        if self.bytes + bytes > MOST_BYTES && !self.compiled.is_empty() {
            let mut uses: Vec<u64> = self.compiled.values().map(|it| it.last_use).collect();
            let median = *uses.select_nth_unstable(self.compiled.len() / 2).1;
            self.compiled.retain(|_, it| it.last_use > median);
            self.bytes = self.compiled.values().map(|it| it.regex.memory_usage() + CACHE_BYTES).sum();
        }
        self.bytes += bytes;
    }
}

/// One line, where the crate draws the pattern with a mark under the fault and then says what it is.
fn describe(error: &BuildError, pattern: &str) -> String {
    let reason = match (error.syntax_error(), error.size_limit()) {
        (Some(fault), _) => fault.to_string().rsplit("\nerror: ").next().unwrap_or_default().to_string(),
        (_, Some(_)) => "it is too large to compile".to_string(),
        _ => error.to_string(),
    };
    alloc::format!("bad regular expression `{pattern}`: {reason}")
}

#[unsafe(no_mangle)]
extern "C" fn sct_regex_fault(pattern: Value) -> Value {
    let fault = Patterns::get().with(bytes(pattern), |_, _| ()).err().unwrap_or_default();
    // SAFETY: the pointer and the length are those of a string.
    unsafe { sct_string(fault.as_ptr(), fault.len()) }
}

#[unsafe(no_mangle)]
extern "C" fn sct_regex_matches(pattern: Value, text: Value) -> Value {
    let input = Input::new(bytes(text)).earliest(true);
    let found = Patterns::get().with(bytes(pattern), |regex, cache| regex.search_half_with(cache, &input));
    sct_int(matches!(found, Ok(Some(_))).into())
}

#[unsafe(no_mangle)]
extern "C" fn sct_regex_search(pattern: Value, text: Value, from: Value, with_groups: Value) -> Value {
    let text = bytes(text);
    let input = Input::new(text).range((sct_int_of(from) as usize).min(text.len())..);
    let search = |regex: &Regex, cache: &mut Cache| {
        let groups = if sct_int_of(with_groups) == 1 { regex.captures_len() } else { 1 };
        let mut slots = alloc::vec![None; 2 * groups];
        regex.search_slots_with(cache, &input, &mut slots)?;
        Some(slots.into_iter().map(|slot| slot.map_or(-1, |offset| offset.get() as i64)).collect())
    };
    let offsets: Vec<i64> = Patterns::get().with(bytes(pattern), search).ok().flatten().unwrap_or_default();
    // SAFETY: the pointer and the length are those of a vector.
    unsafe { sct_int_list(offsets.as_ptr(), offsets.len()) }
}
