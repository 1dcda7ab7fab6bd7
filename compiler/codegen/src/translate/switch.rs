//! Switches, as tests of tag bits, comparisons and jump tables.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, Value, types};
use setc_ir::anf::{self, Atom, Key, Shape, Switch};
use setc_runtime::layout::{
    CHAR_SHIFT, CONSTANT_SHIFT, CONSTANT_TAG, FLOAT_TAG, Header, MAX_INT, MIN_INT, TAG_MASK, WORD,
};

use super::Translator;

/// Fewer cases than this are told apart faster by comparisons.
const SMALLEST_TABLE: usize = 9;
/// A table has at most this many entries for each case.
const SPARSEST_TABLE: i128 = 12;
/// A table starts at zero if that adds fewer entries than this, and so saves a subtraction.
const LONGEST_PADDING: i64 = 40;
/// Up to this many cases are tried one after the other.
const LONGEST_CHAIN: usize = 3;

/// Where the numbers from `low` to `high` go.
#[derive(Clone, Copy)]
struct Case {
    low: i64,
    high: i64,
    target: Block,
}

/// A word that holds a number above its `shift` lowest bits. Comparisons need not shift it.
#[derive(Clone, Copy)]
struct Number {
    word: Value,
    shift: u32,
    /// The bits below the number, when they are always the same: in all but a header.
    low_bits: Option<i64>,
}

/// Cases in order, and where other numbers go if there are any.
struct Cases {
    cases: Vec<Case>,
    default: Option<Block>,
}

impl Cases {
    fn new(mut cases: Vec<Case>, default: Option<Block>) -> Cases {
        cases.retain(|case| Some(case.target) != default);
        cases.sort_by_key(|case| case.low);
        cases.dedup_by(|next, case| {
            let joins = next.target == case.target && (default.is_none() || case.high + 1 == next.low);
            if joins {
                case.high = next.high;
            }
            joins
        });
        // A target between whose cases the others lie is told from those by fewer tests as the default.
        if let ([first, between @ .., last], None) = (&cases[..], default)
            && first.target == last.target
            && between.iter().filter(|case| case.target != first.target).count() <= LONGEST_CHAIN
        {
            return Cases::new(cases.clone(), Some(first.target));
        }
        Cases { cases, default }
    }

    /// The block that all numbers go to.
    fn only_target(&self) -> Option<Block> {
        match (&self.cases[..], self.default) {
            ([], default) => default,
            ([case], None) => Some(case.target),
            _ => None,
        }
    }

    fn targets(&self) -> impl Iterator<Item = Block> {
        self.cases.iter().map(|case| case.target).chain(self.default)
    }

    fn is_empty(&self) -> bool {
        self.cases.is_empty() && self.default.is_none()
    }
}

/// A kind of value that tag bits tell from the constants.
enum Kind {
    Blocks(Cases),
    Ints(Block),
    Floats(Block),
}

impl Kind {
    fn targets(&self) -> Vec<Block> {
        match self {
            Kind::Blocks(cases) => cases.targets().collect(),
            Kind::Ints(target) | Kind::Floats(target) => vec![*target],
        }
    }

    fn only_target(&self) -> Option<Block> {
        match self {
            Kind::Blocks(cases) => cases.only_target(),
            Kind::Ints(target) | Kind::Floats(target) => Some(*target),
        }
    }
}

/// The block that all these values go to.
fn common_target<'a>(kinds: impl Iterator<Item = &'a Kind>, constants: &Cases) -> Option<Block> {
    let mut targets =
        kinds.map(Kind::only_target).chain((!constants.is_empty()).then(|| constants.only_target()));
    let first = targets.next()??;
    targets.all(|target| target == Some(first)).then_some(first)
}

impl Translator<'_> {
    /// `blocks` has one for each arm and one for the default, unless that body is unreachable.
    pub(super) fn switch(&mut self, switch: &Switch, blocks: &[Option<Block>]) {
        let default = blocks[switch.arms.len()];
        let arms = switch.arms.iter().zip(blocks).filter_map(|(arm, &block)| Some((arm, block?)));
        let mut cases = Vec::new();
        for (arm, target) in arms {
            let case =
                |&(low, high): &(i64, i64)| Case { low: low.max(MIN_INT), high: high.min(MAX_INT), target };
            cases.extend(arm.ranges.iter().map(case).filter(|case| case.low <= case.high));
        }
        let number = match switch.key {
            Key::Shape => {
                let word = self.read(switch.subject);
                return self.switch_on_shape(word, &cases, default);
            }
            Key::Int => Number { word: self.read_scalar(switch.subject), shift: 1, low_bits: Some(1) },
            Key::Char => {
                let character = self.read_scalar(switch.subject);
                let word = self.builder.ins().ushr_imm_u(character, i64::from(CHAR_SHIFT));
                Number { word, shift: 0, low_bits: Some(0) }
            }
        };
        let Cases { cases, default } = Cases::new(cases, default);
        self.decide(number, &cases, default);
    }

    pub(super) fn look_up(&mut self, key: Key, table: Atom, first: Atom, subject: Atom) -> Value {
        let (table, word) = (self.read(table), self.read_scalar(subject));
        // A multiple of the word size, plus what is left of the subject's tag.
        let (distance, excess) = match key {
            Key::Shape => (word, CONSTANT_TAG),
            Key::Int => (self.builder.ins().ishl_imm_u(word, 2), 4),
            Key::Char => (self.builder.ins().ushr_imm_u(word, i64::from(CHAR_SHIFT - WORD.ilog2())), 0),
        };
        let first = first.as_int().expect("a table starts at a constant");
        let address = self.builder.ins().iadd(table, distance);
        let address =
            self.builder.ins().iadd_imm_s(address, first.wrapping_mul(-(WORD as i64)).wrapping_sub(excess));
        self.load(address, 0)
    }

    fn switch_on_shape(&mut self, word: Value, cases: &[Case], default: Option<Block>) {
        let (mut blocks, mut constants, mut ints, mut floats) = (Vec::new(), Vec::new(), default, default);
        for (number, target) in cases.iter().flat_map(|case| (case.low..=case.high).map(|n| (n, case.target)))
        {
            let (shape, case) = (Shape(number as u32), Case { low: number, high: number, target });
            if shape == Shape::INT {
                ints = Some(target);
            } else if shape == Shape::CHAR || self.plan.program.shapes.is_constant(shape) {
                constants.push(case);
            } else {
                blocks.push(case);
                floats = if shape == Shape::FLOAT { Some(target) } else { floats };
            }
        }
        let (blocks, constants) = (Cases::new(blocks, default), Cases::new(constants, default));
        // The test for constants sends every other word to the default, so those kinds need no test of their own.
        let mut kinds = Vec::new();
        kinds.extend(ints.filter(|_| ints != default).map(Kind::Ints));
        kinds.extend(floats.filter(|_| floats != default).map(Kind::Floats));
        if !blocks.cases.is_empty() {
            kinds.insert(usize::from(kinds.len() > 1), Kind::Blocks(blocks));
        }
        let others = |index: usize| kinds[..index].iter().chain(&kinds[index + 1..]);
        if let Some(odd) = (0..kinds.len()).find(|&index| common_target(others(index), &constants).is_some())
        {
            kinds.swap(0, odd);
        }
        self.decide_kind(word, &kinds, &constants);
    }

    fn decide_kind(&mut self, word: Value, kinds: &[Kind], constants: &Cases) {
        let as_one =
            kinds.iter().map(Kind::only_target).reduce(|all, next| all.filter(|_| all == next)).flatten();
        if let (Some(no), Some(yes), 2.., None) =
            (as_one, constants.only_target(), kinds.len(), constants.default)
        {
            let untagged = self.builder.ins().iadd_imm_s(word, -CONSTANT_TAG);
            let is_constant = self.has_none_of(untagged, TAG_MASK);
            return self.fork(is_constant, yes, no);
        }
        let Some((kind, others)) = kinds.split_first() else { return self.decide_constant(word, constants) };
        let is_last = others.is_empty() && constants.is_empty();
        let (known, rest) = (kind.only_target(), common_target(others.iter(), constants));
        let yes = known.unwrap_or_else(|| self.block_before(kind.targets()));
        let later = || others.iter().flat_map(Kind::targets).chain(constants.targets());
        let no = rest.unwrap_or_else(|| self.block_before(later()));
        if is_last {
            self.builder.ins().jump(yes, &[]);
        } else {
            let holds = match kind {
                Kind::Blocks(_) => self.has_none_of(word, TAG_MASK),
                Kind::Ints(_) => self.builder.ins().band_imm_s(word, 1),
                Kind::Floats(_) => {
                    let untagged = self.builder.ins().iadd_imm_s(word, -FLOAT_TAG);
                    self.has_none_of(untagged, 0b11)
                }
            };
            self.fork(holds, yes, no);
        }
        if let (Kind::Blocks(blocks), None) = (kind, known) {
            self.builder.switch_to_block(yes);
            let header = Number { word: self.header(word), shift: Header::SHAPE_SHIFT, low_bits: None };
            self.decide(header, &blocks.cases, blocks.default);
        }
        if !is_last && rest.is_none() {
            self.builder.switch_to_block(no);
            self.decide_kind(word, others, constants);
        }
    }

    /// Sends any word that is not a constant to the default.
    fn decide_constant(&mut self, word: Value, constants: &Cases) {
        let Cases { cases, default } = constants;
        let low_half = self.builder.ins().ireduce(types::I32, word);
        if let Some(default) = *default
            && cases.len() <= LONGEST_CHAIN
            && cases.iter().all(|case| case.low == case.high)
        {
            return self.chain(cases, default, |this, case| {
                this.builder.ins().icmp_imm_s(
                    IntCC::Equal,
                    low_half,
                    anf::Value::constant(Shape(case.low as u32)).0,
                )
            });
        }
        let number = if default.is_some() {
            // The rotation moves a wrong tag to the top, beyond every shape.
            let untagged = self.builder.ins().iadd_imm_s(low_half, -CONSTANT_TAG);
            let shape = self.builder.ins().rotr_imm_u(untagged, i64::from(CONSTANT_SHIFT));
            Number { word: self.builder.ins().uextend(types::I64, shape), shift: 0, low_bits: Some(0) }
        } else {
            // Only a character has anything in its upper half.
            let has_chars = cases.iter().any(|case| (case.low..=case.high).contains(&Shape::CHAR.0.into()));
            let word = if has_chars { self.builder.ins().uextend(types::I64, low_half) } else { word };
            Number { word, shift: CONSTANT_SHIFT, low_bits: Some(CONSTANT_TAG) }
        };
        self.decide(number, cases, *default);
    }

    fn chain(&mut self, cases: &[Case], default: Block, mut test: impl FnMut(&mut Self, Case) -> Value) {
        let Some((&last, others)) = cases.split_last() else {
            self.builder.ins().jump(default, &[]);
            return;
        };
        for &case in others {
            let holds = test(self, case);
            self.leave_if(holds, case.target, &[]);
        }
        let holds = test(self, last);
        self.fork(holds, last.target, default);
    }

    fn decide(&mut self, number: Number, cases: &[Case], default: Option<Block>) {
        match (cases, default) {
            ([], None) => self.unreachable(),
            ([case], None) => self.chain(&[], case.target, |_, _| number.word),
            (_, Some(default)) if cases.len() <= LONGEST_CHAIN => {
                self.chain(cases, default, |this, case| this.is_within(number, case));
            }
            ([first, .., last], _)
                if cases.len() >= SMALLEST_TABLE
                    && i128::from(last.high) - i128::from(first.low)
                        < SPARSEST_TABLE * cases.len() as i128 =>
            {
                self.jump_table(number, cases, default);
            }
            _ => {
                let (below, above) = cases.split_at(cases.len() / 2);
                let halves = [below, above].map(|half| match (half, default) {
                    ([case], None) => (case.target, None),
                    _ => (self.block_before(half.iter().map(|case| case.target).chain(default)), Some(half)),
                });
                let is_below = self.builder.ins().icmp_imm_s(
                    IntCC::SignedLessThan,
                    number.word,
                    above[0].low << number.shift,
                );
                self.fork(is_below, halves[0].0, halves[1].0);
                for (block, half) in halves {
                    let Some(half) = half else { continue };
                    self.builder.switch_to_block(block);
                    self.decide(number, half, default);
                }
            }
        }
    }

    fn is_within(&mut self, number: Number, case: Case) -> Value {
        let (first, last) = (case.low << number.shift, case.high << number.shift | ((1 << number.shift) - 1));
        match number.low_bits {
            Some(bits) if case.low == case.high => {
                self.builder.ins().icmp_imm_s(IntCC::Equal, number.word, first | bits)
            }
            None if case.low == case.high
                && let Some(header) = self.plan.only_header(Shape(case.low as u32)) =>
            {
                self.builder.ins().icmp_imm_s(IntCC::Equal, number.word, i64::from(header))
            }
            _ if case.low == MIN_INT => {
                self.builder.ins().icmp_imm_s(IntCC::SignedLessThanOrEqual, number.word, last)
            }
            _ if case.high == MAX_INT => {
                self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, number.word, first)
            }
            _ => {
                let distance = self.builder.ins().iadd_imm_s(number.word, first.wrapping_neg());
                self.builder.ins().icmp_imm_s(
                    IntCC::UnsignedLessThanOrEqual,
                    distance,
                    last.wrapping_sub(first),
                )
            }
        }
    }

    fn jump_table(&mut self, number: Number, cases: &[Case], default: Option<Block>) {
        let (first, last) = (cases[0], cases[cases.len() - 1]);
        // The table takes only the lower half of its index, which is all that a header or a character has.
        if let (Some(default), 1) = (default, number.shift) {
            let (is_inside, next) =
                (self.is_within(number, Case { high: last.high, ..first }), self.new_block());
            self.builder.ins().brif(is_inside, next, &[], default, &[]);
            self.builder.switch_to_block(next);
        }
        let mut index = number.word;
        if number.shift > 0 {
            index = self.builder.ins().ushr_imm_u(index, i64::from(number.shift));
        }
        index = self.builder.ins().ireduce(types::I32, index);
        let start = if (0..LONGEST_PADDING).contains(&first.low) { 0 } else { first.low };
        if start != 0 {
            index = self.builder.ins().iadd_imm_s(index, i64::from((start as i32).wrapping_neg()));
        }
        let otherwise = default.unwrap_or(last.target);
        let mut targets = vec![otherwise; (last.high - start + 1) as usize];
        for case in cases {
            targets[(case.low - start) as usize..=(case.high - start) as usize].fill(case.target);
        }
        let mut call = |block| self.builder.func.dfg.block_call(block, &[]);
        let (otherwise, entries) = (call(otherwise), targets.into_iter().map(call).collect::<Vec<_>>());
        let table = self.builder.create_jump_table(JumpTableData::new(otherwise, &entries));
        self.builder.ins().br_table(index, table);
    }
}
