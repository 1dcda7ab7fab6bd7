//! Reading the tables that the compiler put in the executable.

use crate::global::Global;
use crate::layout::{Image, StopRow, Symbol, Table, TextRow};

static IMAGE: Global<Option<&'static Image>> = Global::new(None);

pub(crate) fn install(image: &'static Image) {
    *IMAGE.get() = Some(image);
}

pub(crate) fn get() -> &'static Image {
    // SAFETY: start-up installs the image before anything else runs.
    unsafe { IMAGE.get().unwrap_unchecked() }
}

impl<T> Table<T> {
    pub(crate) fn rows(&self) -> &[T] {
        // SAFETY: the compiler wrote `length` rows at `start`.
        unsafe { core::slice::from_raw_parts(self.start, self.length) }
    }
}

pub(crate) fn text(row: TextRow) -> &'static str {
    // SAFETY: the compiler copied the piece from a `str`.
    unsafe { str::from_utf8_unchecked(&get().text.rows()[row.start as usize..][..row.length as usize]) }
}

/// The name of a field, or of a tag without its `#`.
pub(crate) fn name(symbol: Symbol) -> &'static str {
    text(get().names.rows()[symbol.0 as usize])
}

/// A place in the source, as `path:line:col`.
pub(crate) fn site(index: usize) -> Option<&'static str> {
    get().sites.rows().get(index).copied().map(text).filter(|text| !text.is_empty())
}

/// The trap at an address, or the call that returns there.
pub(crate) fn stop_at(address: usize, is_trap: bool) -> Option<&'static StopRow> {
    let stops = get().stops.rows();
    let from_here = &stops[stops.partition_point(|stop| stop.address() < address)..];
    from_here.iter().take_while(|stop| stop.address() == address).find(|stop| (stop.fault != 0) == is_trap)
}

impl StopRow {
    pub(crate) fn address(&self) -> usize {
        get().functions.rows()[self.function as usize] + self.offset as usize
    }
}
