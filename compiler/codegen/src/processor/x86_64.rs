//! x86-64. Its peephole overwrites two needless pieces of Cranelift's code, for which it has no setting.
//!
//! An epilogue frees the frame with `add rsp, n`, and then also says `mov rsp, rbp`, which only a frame of varying
//! size would need. That makes the stack pointer wait for a frame pointer that was itself just popped, and costs
//! code that calls many small closures a third of its time.
//!
//! A check for overflow copies the flag to a register and tests that, which costs a loop of arithmetic a sixth.

use cranelift_codegen::CompiledCode;
use setc_runtime::layout::Fault;

use super::Processor;
use crate::translate::{LEAVES_FUNCTION, Stop};

pub(super) const PROCESSOR: Processor = Processor { function_alignment: 32, improve };

/// `mov rsp, rbp; pop rbp`
const LEAVE: [u8; 4] = [0x48, 0x89, 0xec, 0x5d];
/// `nop; pop rbp`
const POP_ONLY: [u8; 4] = [0x0f, 0x1f, 0x00, 0x5d];

fn improve(code: &CompiledCode, stops: &[Stop]) -> Vec<u8> {
    let mut bytes = code.code_buffer().to_vec();
    for range in code.buffer.get_srclocs_sorted() {
        let piece = &mut bytes[range.start as usize..range.end as usize];
        if range.loc.bits() == LEAVES_FUNCTION {
            shorten_epilogue(piece);
        } else if stops
            .get(range.loc.bits() as usize)
            .is_some_and(|stop| matches!(stop.trap, Some((Fault::Overflow, _))))
        {
            jump_on_overflow(piece);
        }
    }
    bytes
}

fn shorten_epilogue(exit: &mut [u8]) {
    // An operand before it could hold the same bytes, but only the return or the jump comes after.
    if let Some(start) = exit.windows(LEAVE.len()).rposition(|window| window == LEAVE) {
        exit[start..][..LEAVE.len()].copy_from_slice(&POP_ONLY);
    }
}

/// Turns `seto r; test r, r; jne` into `nop; jo`. Nothing else reads that register.
fn jump_on_overflow(check: &mut [u8]) {
    const JO: [u8; 2] = [0x0f, 0x80];
    const NOP_5: &[u8] = &[0x0f, 0x1f, 0x44, 0, 0];
    const NOP_7: &[u8] = &[0x0f, 0x1f, 0x80, 0, 0, 0, 0];
    // Only moves between registers and the frame stand around these, and no operand of theirs is as long.
    let found = (0..check.len()).find_map(|start| match check[start..] {
        [0x40 | 0x41, 0x0f, 0x90, 0xc0..=0xc7, 0x40 | 0x45, 0x84, 0xc0..=0xff, 0x0f, 0x85, ..] => {
            Some((start, NOP_7))
        }
        [0x0f, 0x90, 0xc0..=0xc3, 0x84, 0xc0..=0xff, 0x0f, 0x85, ..] => Some((start, NOP_5)),
        _ => None,
    });
    if let Some((start, nop)) = found {
        check[start..][..nop.len() + JO.len()].copy_from_slice(&[nop, &JO].concat());
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_test_of_the_overflow_flag_is_changed() {
        let changed = |before: &[u8]| {
            let mut check = [before, &[0x0f, 0x85, 9, 0, 0, 0]].concat();
            super::jump_on_overflow(&mut check);
            check[before.len() + 1] == 0x80
        };
        let (seto_dl, setb_dl, test_dl) = ([0x0f, 0x90, 0xc2], [0x0f, 0x92, 0xc2], [0x84, 0xd2]);
        assert!(changed(&[&seto_dl[..], &test_dl].concat()));
        assert!(!changed(&[&setb_dl[..], &test_dl].concat()));
        assert!(!changed(&[&seto_dl[..], &[0x48, 0x89, 0xc6], &test_dl].concat()));
    }
}
