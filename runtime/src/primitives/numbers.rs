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
    let (start, mut rest) = (out.len(), n.unsigned_abs());
    // Making room for the longest number, and then giving some back, saves a call.
    out.extend_from_slice(&[0; 20]);
    out.truncate(start + 1 + rest.checked_ilog10().unwrap_or(0) as usize);
    for digit in out[start..].iter_mut().rev() {
        *digit = b'0' + (rest % 10) as u8;
        rest /= 10;
    }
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
