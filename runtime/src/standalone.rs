//! What Rust asks of a crate that is linked without its standard library.

use core::alloc::{GlobalAlloc, Layout};

use crate::panic;

unsafe extern "C" {
    safe fn malloc(bytes: usize) -> *mut u8;
    safe fn calloc(count: usize, bytes: usize) -> *mut u8;
    fn realloc(memory: *mut u8, bytes: usize) -> *mut u8;
    fn free(memory: *mut u8);
}

struct Malloc;

#[global_allocator]
static ALLOCATOR: Malloc = Malloc;

fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { panic::out_of_memory() } else { memory }
}

// SAFETY: `malloc` aligns to 16 bytes, and no type of the runtime needs more.
unsafe impl GlobalAlloc for Malloc {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(malloc(layout.size()))
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(calloc(1, layout.size()))
    }

    unsafe fn realloc(&self, memory: *mut u8, _: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: the memory came from this allocator.
        checked(unsafe { realloc(memory, bytes) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, _: Layout) {
        // SAFETY: the memory came from this allocator.
        unsafe { free(memory) }
    }
}

#[panic_handler]
fn on_panic(info: &core::panic::PanicInfo) -> ! {
    panic::internal(format_args!("{info}"))
}
