//! The calls that led to a panic, read off the chain of frame pointers that the collector needs anyway.
//!
//! Nothing here allocates, since memory may be what has run out.

use core::fmt::{self, Display, Formatter, Write};
use core::ops::Range;

use crate::global::Global;
use crate::layout::{NO_PLACE, PlaceRow};
use crate::processor::own_link;
use crate::{heap, image};

/// The longest cycle of calls that is folded, and the turns that it must make.
const LONGEST_CYCLE: usize = 32;
const LEAST_TURNS: usize = 3;
/// Past this many lines only the outermost frames are shown, and the functions of those between.
const MOST_LINES: usize = 80;
const OUTERMOST: usize = 10;
const MOST_NAMES: usize = 12;

/// The memory that frames may lie in.
pub(crate) static STACK: Global<Range<usize>> = Global::new(0..0);

/// The frames of the source, innermost first.
#[derive(Clone)]
pub(crate) struct Frames {
    /// The next frame of the machine, and the first of the source that is yet to be given from the one before.
    link: usize,
    place: u32,
    barriers: usize,
    /// Return addresses with their places. A deep stack has few different ones.
    recent: [(usize, u32); 16],
}

impl Frames {
    /// From the frame at `link` outwards, after any that a trap at the address `trap` lies in.
    pub(crate) fn new(link: usize, trap: Option<usize>) -> Frames {
        let place =
            trap.and_then(|address| image::stop_at(address, true)).map_or(NO_PLACE, |stop| stop.place);
        Frames { link, place, barriers: 0, recent: [(0, NO_PLACE); 16] }
    }

    /// From the caller's own frame.
    #[inline(always)]
    pub(crate) fn here() -> Frames {
        Frames::new(own_link(), None)
    }

    /// The C library may use the frame pointer for anything, so no link is trusted.
    fn next_return_address(&mut self) -> Option<usize> {
        let stack = STACK.get();
        if !(stack.start..stack.end.saturating_sub(size_of::<[usize; 2]>() - 1)).contains(&self.link) {
            return None;
        }
        // SAFETY: both words lie in the stack.
        let [caller, address] = unsafe { (self.link as *const [usize; 2]).read_unaligned() };
        self.link = if caller > self.link { caller } else { 0 };
        heap::real_return_address(address, &mut self.barriers)
    }
}

impl Iterator for Frames {
    type Item = &'static PlaceRow;

    fn next(&mut self) -> Option<&'static PlaceRow> {
        while self.place == NO_PLACE {
            let address = self.next_return_address()?;
            let known = &mut self.recent[(address ^ address >> 4) % 16];
            if known.0 != address {
                *known = (address, image::stop_at(address, false).map_or(NO_PLACE, |stop| stop.place));
            }
            self.place = known.1;
        }
        let place = image::get().places.rows().get(self.place as usize)?;
        self.place = place.caller;
        Some(place)
    }
}

impl Display for PlaceRow {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}:{}:{}", image::text(self.path), self.line, self.column)
    }
}

/// What the copies of an inlined place share.
fn identity(place: &PlaceRow) -> [u32; 3] {
    [place.path.start, place.line, place.column]
}

fn write_frame(out: &mut impl Write, place: &PlaceRow) -> fmt::Result {
    writeln!(out, "  at {place} in {}", image::text(place.function))
}

impl Frames {
    /// The innermost place in the user's code, or failing that in the library.
    pub(crate) fn culprit(&self) -> Option<&'static PlaceRow> {
        self.clone().find(|place| place.in_library == 0).or_else(|| self.clone().next())
    }

    pub(crate) fn write(mut self, out: &mut impl Write) -> fmt::Result {
        let mut lines = 0;
        while lines < MOST_LINES {
            let mut ahead = [[0; 3]; LONGEST_CYCLE * LEAST_TURNS];
            let seen =
                ahead.iter_mut().zip(self.clone()).map(|(slot, place)| *slot = identity(place)).count();
            let repeats =
                |&length: &usize| ahead[..length * (LEAST_TURNS - 1)] == ahead[length..length * LEAST_TURNS];
            let cycle = (1..=seen / LEAST_TURNS).find(repeats);
            let length = cycle.unwrap_or(1);
            self.by_ref().take(length).try_for_each(|place| write_frame(out, place))?;
            lines += length;
            if cycle.is_some() {
                let matching = self.clone().zip(ahead[..length].iter().cycle());
                let turns =
                    matching.take_while(|&(place, &expected)| identity(place) == expected).count() / length;
                self.nth(turns * length - 1);
                match length {
                    1 => writeln!(out, "  … the frame above repeats {turns} more times")?,
                    _ => writeln!(out, "  … the {length} frames above repeat {turns} more times")?,
                }
            }
        }
        self.write_rest(out)
    }

    fn write_rest(mut self, out: &mut impl Write) -> fmt::Result {
        let hidden = self.clone().count().saturating_sub(OUTERMOST);
        if hidden > 1 {
            write!(out, "  … {hidden} more frames, in")?;
            let (mut names, mut named) = ([0; MOST_NAMES], 0);
            for place in self.by_ref().take(hidden) {
                if named <= MOST_NAMES && !names[..named].contains(&place.function.start) {
                    match names.get_mut(named) {
                        Some(slot) => {
                            *slot = place.function.start;
                            write!(
                                out,
                                "{} {}",
                                if named == 0 { "" } else { "," },
                                image::text(place.function)
                            )?;
                        }
                        None => write!(out, " and others")?,
                    }
                    named += 1;
                }
            }
            writeln!(out)?;
        }
        self.try_for_each(|place| write_frame(out, place))
    }
}
