//! x86-64. Its peephole overwrites two needless pieces of Cranelift's code, for which it has no setting.
//!
//! An epilogue frees the frame with `add rsp, n`, and then also says `mov rsp, rbp`, which only a frame of varying
//! size would need. That makes the stack pointer wait for a frame pointer that was itself just popped, and costs
//! code that calls many small closures a third of its time.
//!
//! A check for overflow copies the flag to a register and tests that, which costs a loop of arithmetic a sixth.

use std::ops::Range;

use cranelift_codegen::CompiledCode;
use setc_runtime::layout::Fault;

use super::{LINE, Processor};
use crate::translate::{LEAVES_FUNCTION, Stop};

pub(super) const PROCESSOR: Processor = Processor { best_starts, improve };

/// `mov rsp, rbp; pop rbp`
const LEAVE: [u8; 4] = [0x48, 0x89, 0xec, 0x5d];
/// `nop; pop rbp`
const POP_ONLY: [u8; 4] = [0x0f, 0x1f, 0x00, 0x5d];

/// The longest loop whose place in the cache matters.
const LONGEST_TIGHT_LOOP: usize = 2 * LINE;
/// An indirect jump is predicted far worse if a line ends between it and the last place that was jumped to.
const JUMP_WEIGHT: usize = 4;

/// The starts at which the fewest lines end inside tight loops, and just before indirect jumps.
fn best_starts(code: &CompiledCode) -> u64 {
    let (bytes, starts) = (code.code_buffer(), &code.bb_starts);
    let end_of = |block: u32| {
        starts.get(starts.partition_point(|&start| start <= block)).map_or(bytes.len(), |&end| end as usize)
    };
    let mut spans: Vec<(Range<usize>, usize)> = Vec::new();
    let backward =
        code.bb_edges.iter().filter(|(from, to)| to <= from).map(|&(from, to)| to as usize..end_of(from));
    spans.extend(backward.filter(|span| span.len() <= LONGEST_TIGHT_LOOP).map(|span| (span, 1)));

    let mut entered: Vec<usize> = code.buffer.call_sites().map(|call| call.ret_addr as usize).collect();
    let jumps = code.bb_edges.iter().filter(|&&(from, to)| end_of(from) != to as usize);
    entered.extend(jumps.map(|&(_, to)| to as usize));
    entered.sort_unstable();
    for edges in code.bb_edges.chunk_by(|a, b| a.0 == b.0).filter(|edges| edges.len() > 2) {
        let block = edges[0].0;
        let Some(length) = jump_end(&bytes[block as usize..end_of(block)]) else { continue };
        let end = block as usize + length;
        let start = entered[..entered.partition_point(|&entry| entry < end)].last().map_or(0, |&entry| entry);
        spans.push((start..end, JUMP_WEIGHT));
    }

    let cost = |offset: usize| {
        let lines = |span: &Range<usize>| (offset + span.end - 1) / LINE - (offset + span.start) / LINE;
        (
            spans.iter().map(|(span, weight)| lines(span) * weight).sum::<usize>(),
            !offset.is_multiple_of(LINE / 2),
        )
    };
    let offsets = (0..LINE).step_by((code.buffer.alignment as usize).max(1));
    let costs: Vec<_> = offsets.map(|offset| (cost(offset), offset)).collect();
    let least = costs.iter().map(|each| each.0).min();
    costs.iter().filter(|each| Some(each.0) == least).fold(0, |best, each| best | 1 << each.1)
}

/// Where the `add r, r; jmp r` of a jump table ends in its block. A mistake here costs only time.
fn jump_end(block: &[u8]) -> Option<usize> {
    (0..block.len()).find_map(|start| match block[start..] {
        [0x01 | 0x03, 0xc0..=0xff, 0xff, 0xe0..=0xe7, ..] => Some(start + 4),
        [0x01 | 0x03, 0xc0..=0xff, 0x41, 0xff, 0xe0..=0xe7, ..] => Some(start + 5),
        _ => None,
    })
}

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
