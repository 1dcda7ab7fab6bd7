//! Mutable state of the one thread that a program has.

use core::cell::UnsafeCell;

#[repr(transparent)]
pub(crate) struct Global<T>(UnsafeCell<T>);

// SAFETY: a compiled program never starts a second thread.
unsafe impl<T> Sync for Global<T> {}

impl<T> Global<T> {
    pub(crate) const fn new(value: T) -> Global<T> {
        Global(UnsafeCell::new(value))
    }

    /// The reference must not be kept over a call that gets the same global again.
    #[allow(clippy::mut_from_ref)]
    pub(crate) fn get(&self) -> &mut T {
        // SAFETY: there is one thread, and callers hold one reference at a time.
        unsafe { &mut *self.0.get() }
    }
}
