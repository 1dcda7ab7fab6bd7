//! Finding the values in the frames of compiled code.
//!
//! After a minor collection no frame holds a young value, and a frame cannot change until its callee returns.
//! So the scan leaves barriers behind: it redirects the return of every few frames through a stub, and the next
//! scan stops at the first one that is still there.
//!
//! Marking must see the frames beyond that too, once in each cycle. That *survey* goes outwards in slices, and rests
//! at a barrier. The frames that the program returns to meanwhile are fresh, and the minor collection shades those.

use alloc::vec;
use alloc::vec::Vec;

use super::{Buffer, MUTATOR};
use crate::global::Global;
use crate::layout::Value;
use crate::{backtrace, image, processor};

const FRAMES_PER_BARRIER: usize = 64;
/// A debugger cannot see past a barrier, so a program that was built for one has none in this much of its stack.
const DEBUGGED_BYTES: usize = 8 << 20;

/// The real return addresses of the frames with barriers, from the outermost on.
pub(crate) static BARRIERS: Global<Buffer> = Global::new(Buffer::EMPTY);
static MAPS: Global<StackMaps> = Global::new(StackMaps { entries: Vec::new() });
/// Where the survey goes on, unless it is over.
static SURVEY: Global<Option<Position>> = Global::new(None);

#[derive(Clone, Copy)]
struct Position {
    link: *mut Link,
    /// The barriers in this link and beyond it.
    barriers: usize,
}

impl Position {
    fn innermost() -> Position {
        Position { link: MUTATOR.get().frame as *mut Link, barriers: BARRIERS.get().edit(|all| all.len()) }
    }
}

/// What a frame pointer points at.
#[repr(C)]
struct Link {
    caller: *mut Link,
    return_address: usize,
}

/// A hash table from a return address to the slots of its frame. A call that keeps no value has no entry.
struct StackMaps {
    entries: Vec<(usize, &'static [[u32; 2]])>,
}

impl StackMaps {
    fn get() -> &'static StackMaps {
        let maps = MAPS.get();
        if maps.entries.is_empty() {
            let image = image::get();
            maps.entries = vec![(0, &[][..]); (4 * image.stops.length + 1).next_power_of_two()];
            for stop in image.stops.rows() {
                if let [count @ 1..=u32::MAX, slots @ ..] = &image.slots.rows()[stop.slots as usize..] {
                    let index = maps.position(stop.address());
                    maps.entries[index] = (stop.address(), &slots.as_chunks().0[..*count as usize]);
                }
            }
        }
        maps
    }

    fn position(&self, address: usize) -> usize {
        let mask = self.entries.len() - 1;
        let mut index = (address >> 2) & mask;
        while self.entries[index].0 != address && self.entries[index].0 != 0 {
            index = (index + 1) & mask;
        }
        index
    }

    fn visit(&self, frame: *mut Link, address: usize, visit: &mut impl FnMut(*mut Value)) {
        for &[depth, count] in self.entries[self.position(address)].1 {
            let first = frame.cast::<Value>().wrapping_sub(depth as usize);
            (0..count as usize).for_each(|index| visit(first.wrapping_add(index)));
        }
    }
}

/// The links of the frames, from one of them outwards.
fn links(mut next: *mut Link) -> impl Iterator<Item = &'static mut Link> {
    core::iter::from_fn(move || {
        // SAFETY: every frame starts with a link, and the outermost one holds null.
        let link = unsafe { next.as_mut() }?;
        next = link.caller;
        Some(link)
    })
}

fn barrier() -> usize {
    processor::stack_barrier as *const () as usize
}

/// Where a frame really returns to. `passed` counts the barriers in the frames inside it.
pub(crate) fn real_return_address(address: usize, passed: &mut usize) -> Option<usize> {
    if address != barrier() {
        return Some(address);
    }
    *passed += 1;
    BARRIERS.get().edit(|barriers| barriers.get(barriers.len().checked_sub(*passed)?).copied())
}

/// Calls `visit` on the slots of the frames that may have changed since the last call.
pub(super) fn each_fresh_slot(mut visit: impl FnMut(*mut Value)) {
    let maps = StackMaps::get();
    let plain_from = backtrace::STACK.get().end - if image::get().is_debugged { DEBUGGED_BYTES } else { 0 };
    BARRIERS.get().edit(|barriers| {
        let kept = barriers.len();
        let mut unchanged = None;
        for (depth, link) in links(MUTATOR.get().frame as *mut Link).enumerate() {
            if link.return_address == barrier() {
                unchanged = Some(Position { link, barriers: kept });
                break;
            }
            maps.visit(link.caller, link.return_address, &mut visit);
            // Never at depth 0: a stub's return must preserve every register.
            if depth % FRAMES_PER_BARRIER == FRAMES_PER_BARRIER - 1 && (&raw const *link).addr() < plain_from
            {
                barriers.push(link.return_address);
                link.return_address = barrier();
            }
        }
        barriers[kept..].reverse();
        // Even a barrier that is still there may have been moved by a tail call, if it is the innermost.
        if SURVEY.get().is_some_and(|position| position.barriers >= kept) {
            *SURVEY.get() = unchanged;
        }
    });
}

/// Calls `visit` on the slots from a position outwards, until `budget` is spent. Gives the barrier that it stopped at.
fn walk(from: Position, budget: &mut usize, mut visit: impl FnMut(*mut Value)) -> Option<Position> {
    /// Looking a frame up takes about as long as marking this many words.
    const FRAME_COST: usize = 4;
    let (maps, mut barriers) = (StackMaps::get(), from.barriers);
    BARRIERS.get().edit(|redirected| {
        for link in links(from.link) {
            let mut address = link.return_address;
            if address == barrier() {
                if *budget == 0 {
                    return Some(Position { link, barriers });
                }
                barriers -= 1;
                address = redirected[barriers];
            }
            let mut cost = FRAME_COST;
            maps.visit(link.caller, address, &mut |slot| {
                cost += 1;
                visit(slot);
            });
            *budget = budget.saturating_sub(cost);
        }
        None
    })
}

/// A slice of the survey must follow before the program runs again.
pub(super) fn start_survey() {
    *SURVEY.get() = Some(Position::innermost());
}

/// Goes on with the survey. If that is over, gives what is left of the budget.
pub(super) fn survey(mut budget: usize, visit: impl FnMut(*mut Value)) -> Option<usize> {
    let position = SURVEY.get();
    *position = position.and_then(|from| walk(from, &mut budget, visit));
    position.is_none().then_some(budget)
}

/// Whether a slot lies in a frame that the survey has yet to reach.
pub(super) fn awaits_survey(slot: *mut Value) -> bool {
    SURVEY
        .get()
        .is_some_and(|position| (position.link.addr()..backtrace::STACK.get().end).contains(&slot.addr()))
}

/// Calls `visit` on the slots of all frames.
pub(super) fn each_slot(visit: impl FnMut(*mut Value)) {
    walk(Position::innermost(), &mut { usize::MAX }, visit);
}
