//! Numbers to and from text, and floats to integers.

use alloc::vec::Vec;
use core::fmt::{self, Write};

use super::build_string;
use crate::layout::{MIN_INT, Value};
use crate::{heap, panic};

/// Enough to write any float exactly.
const MOST_DECIMALS: i64 = 1100;

struct Text<'a>(&'a mut Vec<u8>);

impl Write for Text<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.extend_from_slice(text.as_bytes());
        Ok(())
    }
}

pub(super) fn write_int(n: i64, out: &mut Vec<u8>) {
    if n < 0 {
        out.push(b'-');
    }
    write_natural(n.unsigned_abs(), out);
}

/// The numbers below this have at most as many digits as a word has bytes.
const EIGHT_DIGITS: u64 = 100_000_000;
const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

fn write_natural(n: u64, out: &mut Vec<u8>) {
    if n >= EIGHT_DIGITS {
        write_natural(n / EIGHT_DIGITS, out);
        return out.extend_from_slice(&(eight_digits(n % EIGHT_DIGITS) | ZEROS).to_le_bytes());
    }
    let digits = eight_digits(n);
    let unused = (digits | 1 << 56).trailing_zeros() as usize / 8;
    out.extend_from_slice(&((digits | ZEROS) >> (8 * unused)).to_le_bytes());
    out.truncate(out.len() - unused);
}

/// A digit in each byte, the first lowest. It halves all the groups of digits at once, three times.
fn eight_digits(n: u64) -> u64 {
    let fours = (n / 10_000) | ((n % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let twos = hundreds | ((fours - hundreds * 100) << 16);
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | ((twos - tens * 10) << 8)
}

/// Writes the fewest digits that read back as `x`, with some on both sides of the point.
pub(crate) fn write_float(x: f64, out: &mut Vec<u8>) {
    if x.is_nan() {
        return out.extend_from_slice(b"nan");
    }
    let start = out.len();
    let _ = write!(Text(out), "{x:?}");
    if let Some(mark) = out[start..].iter().position(|&byte| byte == b'.' || byte == b'e')
        && out[start + mark] == b'e'
    {
        out.splice(start + mark..start + mark, *b".0");
    }
}

#[unsafe(no_mangle)]
extern "C" fn sct_format_float(x: f64, decimals: Value, site: Value) -> Value {
    let decimals = decimals.as_int();
    if !(0..=MOST_DECIMALS).contains(&decimals) {
        panic::at(site, format_args!("cannot write {decimals} decimals: the range is 0 to {MOST_DECIMALS}"));
    }
    build_string(|out| {
        if x.is_finite() {
            let _ = write!(Text(out), "{x:.*}", decimals as usize);
        } else {
            write_float(x, out);
        }
    })
}

#[unsafe(no_mangle)]
extern "C" fn sct_parse_float(text: Value) -> Value {
    text.as_str().parse().map_or(Value::UNIT, heap::float)
}

/// The integer part and the fraction, which has the sign of `x`. Floats near the ends of the range are whole,
/// so rounding away a fraction cannot leave it.
#[inline]
fn split(x: f64, site: Value) -> (i64, f64) {
    if !(MIN_INT as f64..-(MIN_INT as f64)).contains(&x) {
        panic::float_out_of_range(x.to_bits(), site);
    }
    (x as i64, x - x as i64 as f64)
}

#[unsafe(no_mangle)]
extern "C" fn sct_round(x: f64, site: Value) -> Value {
    let (whole, fraction) = split(x, site);
    Value::int(whole + i64::from(fraction >= 0.5) - i64::from(fraction <= -0.5))
}

#[unsafe(no_mangle)]
extern "C" fn sct_floor(x: f64, site: Value) -> Value {
    let (whole, fraction) = split(x, site);
    Value::int(whole - i64::from(fraction < 0.0))
}

#[unsafe(no_mangle)]
extern "C" fn sct_ceil(x: f64, site: Value) -> Value {
    let (whole, fraction) = split(x, site);
    Value::int(whole + i64::from(fraction > 0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_are_written_as_rust_writes_them() {
        let groups = (0..10_000).flat_map(|n| [n, n * 10_001, n * 100_000_000]);
        let powers = (0..19).flat_map(|power| [10_i64.pow(power), 1 - 10_i64.pow(power)]);
        for n in groups.chain(powers).chain([MIN_INT, -MIN_INT - 1]) {
            let mut out = b"x".to_vec();
            write_int(n, &mut out);
            assert_eq!(out, alloc::format!("x{n}").as_bytes());
        }
    }

    #[test]
    fn floats_are_written_as_source_literals() {
        let cases = [(2.0, "2.0"), (-0.0, "-0.0"), (0.1 + 0.2, "0.30000000000000004"), (1e21, "1.0e21")];
        let extremes =
            [(-1.5e-7, "-1.5e-7"), (5e-324, "5.0e-324"), (f64::NEG_INFINITY, "-inf"), (f64::NAN, "nan")];
        for (x, expected) in cases.into_iter().chain(extremes) {
            let mut out = b"e.".to_vec();
            write_float(x, &mut out);
            assert_eq!(&out[2..], expected.as_bytes());
        }
    }
}
