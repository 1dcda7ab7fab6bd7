//! Finding the values in the frames of compiled code.
//!
//! After a minor collection no frame holds a young value, and a frame cannot change until its callee returns.
//! So the scan leaves barriers behind: it redirects the return of every few frames through a stub, and the next
//! scan stops at the first one that is still there.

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

/// The links of the frames, from the stub that entered the runtime outwards.
fn links() -> impl Iterator<Item = &'static mut Link> {
    let mut next = MUTATOR.get().frame as *mut Link;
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
        for (depth, link) in links().take_while(|link| link.return_address != barrier()).enumerate() {
            maps.visit(link.caller, link.return_address, &mut visit);
            // Never at depth 0: a stub's return must preserve every register.
            if depth % FRAMES_PER_BARRIER == FRAMES_PER_BARRIER - 1 && (&raw const *link).addr() < plain_from
            {
                barriers.push(link.return_address);
                link.return_address = barrier();
            }
        }
        barriers[kept..].reverse();
    });
}

/// Calls `visit` on the slots of all frames.
pub(super) fn each_slot(mut visit: impl FnMut(*mut Value)) {
    let maps = StackMaps::get();
    BARRIERS.get().edit(|barriers| {
        let mut redirected = barriers.iter().rev().copied();
        for link in links() {
            let real = if link.return_address == barrier() { redirected.next() } else { None };
            maps.visit(link.caller, real.unwrap_or(link.return_address), &mut visit);
        }
    });
}
