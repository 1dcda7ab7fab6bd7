//! The assembly between compiled code and Rust.
//!
//! Compiled code keeps the allocation pointer in `r15` and a chain of frame pointers in `rbp`. A stub hands both
//! to the heap before Rust may collect. The stubs for slow paths preserve every register, so that the fast paths
//! around them keep their values where they are.

use core::arch::naked_asm;
use core::mem::offset_of;

use crate::global::Global;
use crate::heap::{self, BARRIERS, Buffer, MUTATOR, Mutator, REMEMBERED};
use crate::layout::STUB_OPERANDS;
use crate::{arrays, panic, records};

#[unsafe(export_name = "sct_operands")]
static OPERANDS: Global<[usize; STUB_OPERANDS]> = Global::new([0; STUB_OPERANDS]);

/// The top of what is free of the stack that the process started on.
pub(crate) static SYSTEM_STACK: Global<usize> = Global::new(0);

/// Runs `entry` on the stack whose top is `stack`. A zero frame pointer ends the chain that the collector walks.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn run(entry: usize, stack: usize) {
    naked_asm!(
        // A debugger's backtrace ends here too.
        ".cfi_startproc",
        ".cfi_undefined rip",
        "push rbp; push r15; push rbx",
        "mov rbx, rsp",
        "mov [rip + {system_stack}], rsp",
        "mov rsp, rsi",
        "xor ebp, ebp",
        "mov r15, [rip + {mutator} + {young}]",
        "call rdi",
        "mov rsp, rbx",
        "pop rbx; pop r15; pop rbp",
        "ret",
        ".cfi_endproc",
        system_stack = sym SYSTEM_STACK,
        mutator = sym MUTATOR,
        young = const offset_of!(Mutator, young),
    )
}

/// Calls the C function in `r9`, which may allocate or panic, with the other argument registers as they are.
#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn sct_call() {
    naked_asm!(
        "push rbp",
        "mov rbp, rsp",
        "mov [rip + {mutator} + {frame}], rbp",
        "mov [rip + {mutator} + {young}], r15",
        "call r9",
        "mov r15, [rip + {mutator} + {young}]",
        "pop rbp",
        "ret",
        mutator = sym MUTATOR,
        young = const offset_of!(Mutator, young),
        frame = const offset_of!(Mutator, frame),
    )
}

/// Continues a stub that has pushed `rbp` and then `rax`: does as [`sct_call`] with the function in `rax`, but
/// passes it [`OPERANDS`] and preserves every register.
#[unsafe(naked)]
unsafe extern "C" fn call_preserving() {
    naked_asm!(
        ".cfi_startproc",
        ".cfi_def_cfa rsp, 24",
        ".cfi_offset rbp, -16",
        "lea rbp, [rsp + 8]",
        ".cfi_def_cfa rbp, 16",
        "mov [rip + {mutator} + {frame}], rbp",
        "mov [rip + {mutator} + {young}], r15",
        ".irp register, rcx, rdx, rsi, rdi, r8, r9, r10, r11",
        "push \\register",
        ".endr",
        "sub rsp, 16 * 16 + 8",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
        "movups [rsp + 16 * \\n], xmm\\n",
        ".endr",
        "mov rdi, [rip + {operands}]",
        "mov rsi, [rip + {operands} + 8]",
        "mov rdx, [rip + {operands} + 16]",
        "call rax",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
        "movups xmm\\n, [rsp + 16 * \\n]",
        ".endr",
        "add rsp, 16 * 16 + 8",
        "mov r15, [rip + {mutator} + {young}]",
        ".irp register, r11, r10, r9, r8, rdi, rsi, rdx, rcx, rax, rbp",
        "pop \\register",
        ".endr",
        ".cfi_def_cfa rsp, 8",
        "ret",
        ".cfi_endproc",
        operands = sym OPERANDS,
        mutator = sym MUTATOR,
        young = const offset_of!(Mutator, young),
        frame = const offset_of!(Mutator, frame),
    )
}

/// Defines a stub that runs some lines, which may return early, and then a function of the runtime.
macro_rules! preserving_stub {
    ($(#[$doc:meta])* $name:ident, $function:path, [$($line:literal),*], $($operands:tt)*) => {
        $(#[$doc])*
        #[unsafe(naked)]
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name() {
            naked_asm!(
                $($line,)*
                "push rbp; push rax",
                "lea rax, [rip + {function}]",
                "jmp {call}",
                function = sym $function,
                call = sym call_preserving,
                $($operands)*
            )
        }
    };
}

preserving_stub!(
    /// Moves `r15` down by its operand, collecting first if that many bytes are not free.
    sct_allocate,
    heap::collect_and_reserve,
    ["cmp r15d, [rip + {operands}]", "jb 2f", "sub r15, [rip + {operands}]", "ret", "2:"],
    operands = sym OPERANDS,
);

preserving_stub!(
    /// Notes that the slot at its operand, outside the nursery, is about to receive a young value.
    sct_remember,
    heap::remember,
    [
        "push rax",
        "mov rax, [rip + {buffer} + {top}]",
        "cmp rax, [rip + {buffer} + {end}]",
        "je 2f",
        "push rcx",
        "mov rcx, [rip + {operands}]",
        "mov [rax], rcx",
        "add rax, 8",
        "mov [rip + {buffer} + {top}], rax",
        "pop rcx; pop rax",
        "ret",
        "2: pop rax"
    ],
    operands = sym OPERANDS,
    buffer = sym REMEMBERED,
    top = const offset_of!(Buffer, top),
    end = const offset_of!(Buffer, end),
);

preserving_stub!(sct_index_out_of_bounds, panic::index_out_of_bounds, [],);
preserving_stub!(sct_float_out_of_range, panic::float_out_of_range, [],);
preserving_stub!(sct_widen_array, arrays::widen, [],);
preserving_stub!(sct_cache_field, records::cache_field, [],);

/// Where a frame returns to when the collector has marked all frames beyond it as scanned. It goes on to the
/// real return address, using only the one register that never holds a result.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn stack_barrier() {
    naked_asm!(
        "mov r11, [rip + {buffer} + {top}]",
        "sub r11, 8",
        "mov [rip + {buffer} + {top}], r11",
        "jmp [r11]",
        buffer = sym BARRIERS,
        top = const offset_of!(Buffer, top),
    )
}
