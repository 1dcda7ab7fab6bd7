//! x86-64, with the System V convention. The allocation pointer is `r15`, and the frame pointer `rbp`.

use core::arch::naked_asm;
use core::mem::offset_of;

use super::{OPERANDS, Registers, SYSTEM_STACK};
use crate::casts::owe_check;
use crate::heap::{self, BARRIERS, Buffer, MUTATOR, Mutator, REMEMBERED};

pub(crate) const INTEGER_ARGUMENTS: usize = 6;
pub(crate) const FLOAT_ARGUMENTS: usize = 8;

#[cfg(sct_program)]
macro_rules! trap_instruction {
    () => {
        "ud2"
    };
}
#[cfg(sct_program)]
pub(crate) use trap_instruction;

/// The frame pointer of the caller.
#[inline(always)]
pub(crate) fn own_link() -> usize {
    let link;
    // SAFETY: this only reads a register.
    unsafe { core::arch::asm!("mov {}, rbp", out(reg) link, options(nomem, nostack, preserves_flags)) };
    link
}

/// Asks for memory to be brought into the cache.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    // SAFETY: a prefetch reads nothing, and never faults.
    unsafe {
        core::arch::asm!("prefetcht0 [{}]", in(reg) address.addr(), options(nomem, nostack, preserves_flags))
    };
}

/// The frame pointer of the code that a signal stopped.
pub(crate) fn stopped_link(context: &libc::ucontext_t) -> usize {
    context.uc_mcontext.gregs[libc::REG_RBP as usize] as usize
}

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
pub(crate) unsafe extern "C" fn call_preserving() {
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
            core::arch::naked_asm!(
                $($line,)*
                "push rbp; push rax",
                "lea rax, [rip + {function}]",
                "jmp {call}",
                function = sym $function,
                call = sym $crate::processor::call_preserving,
                $($operands)*
            )
        }
    };
}
pub(crate) use preserving_stub;

preserving_stub!(
    /// Moves `r15` down by its operand, collecting first if that many bytes are not free.
    sct_allocate,
    heap::collect_and_reserve,
    ["cmp r15d, [rip + {operands}]", "jb 2f", "sub r15, [rip + {operands}]", "ret", "2:"],
    operands = sym OPERANDS,
);

preserving_stub!(
    /// Notes that the slot at its operand, outside the nursery, is about to receive a value that concerns the collector.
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

/// Calls [`owe_check`] with the frame of the caller.
#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn sct_owe_check() {
    naked_asm!("mov rsi, rbp", "jmp {}", sym owe_check)
}

/// Calls `function` on the system's stack, with `count` words from `stacked` after the arguments in `registers`.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn call_c(
    function: usize,
    registers: &mut Registers,
    stacked: *const u64,
    count: usize,
) {
    naked_asm!(
        "push rbp",
        "mov rbp, rsp",
        "push rsi",
        "mov r11, rdi",
        "mov r10, rsi",
        "mov rax, [rip + {system_stack}]",
        "lea rdi, [8 * rcx]",
        "sub rax, rdi",
        "and rax, -16",
        "mov rsp, rax",
        "jmp 3f",
        "2: mov rax, [rdx + 8 * rcx]",
        "mov [rsp + 8 * rcx], rax",
        "3: sub rcx, 1",
        "jae 2b",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7",
        "movq xmm\\n, [r10 + {floats} + 8 * \\n]",
        ".endr",
        "mov rdi, [r10]; mov rsi, [r10 + 8]; mov rdx, [r10 + 16]",
        "mov rcx, [r10 + 24]; mov r8, [r10 + 32]; mov r9, [r10 + 40]",
        // A variadic function is told how many float registers may be in use.
        "mov eax, 8",
        "call r11",
        "mov rsi, [rbp - 8]",
        "mov [rsi], rax",
        "movq [rsi + {floats}], xmm0",
        "leave",
        "ret",
        system_stack = sym SYSTEM_STACK,
        floats = const offset_of!(Registers, floats),
    )
}
