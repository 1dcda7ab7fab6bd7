//! The one definition of how values and the program's tables lie in memory.
//!
//! A value is one word, told apart by its low bits:
//!
//! | bits | value |
//! |---|---|
//! | `..1` | an integer, shifted left by one |
//! | `.10` | a float of common magnitude, rotated so that two exponent bits land here |
//! | `100` | a constant: its [`Shape`] shifted left by three, and a character's code in the upper half |
//! | `000` | the address of a block: a [`Header`], then its fields or bytes |
//!
//! Every value has a shape, which is all that a type test looks at before it descends into fields.

/// The bytes in a value, and in a header.
pub const WORD: usize = 8;
/// The smallest `Int`.
pub const MIN_INT: i64 = i64::MIN >> 1;
/// The largest `Int`.
pub const MAX_INT: i64 = i64::MAX >> 1;

/// The bits that are zero in the address of a block.
pub const TAG_MASK: i64 = 0b111;
/// The low bits of a constant.
pub const CONSTANT_TAG: i64 = 0b100;
/// Where a constant's shape starts.
pub const CONSTANT_SHIFT: u32 = 3;
/// Where a character's code starts.
pub const CHAR_SHIFT: u32 = 32;
/// The low two bits of a float that needs no block.
pub const FLOAT_TAG: i64 = 0b10;
/// Added to a float's bits before [`FLOAT_ROTATION`]. It gives the tag to zero, the infinities, NaN and all
/// magnitudes from 2^-127 to 2^129.
pub const FLOAT_BIAS: i64 = 5 << 59;
/// How far left the biased bits of a float are rotated.
pub const FLOAT_ROTATION: u32 = 4;

/// What a value is at its top: a base kind, a tag with its arity, a tuple's length or a record's layout.
///
/// The numbers from [`Shape::FIRST_DECLARED`] on are given out by the compiler, and continued at run time for
/// the record layouts that `with` and `without` make. Equal descriptions have equal numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
#[repr(transparent)]
pub struct Shape(pub u32);

impl Shape {
    pub const FALSE: Shape = Shape(0);
    pub const TRUE: Shape = Shape(1);
    pub const UNIT: Shape = Shape(2);
    pub const NIL: Shape = Shape(3);
    /// No value of the language: a missing record field, or a field that is yet to be initialised.
    pub const ABSENT: Shape = Shape(4);
    pub const CHAR: Shape = Shape(5);
    pub const INT: Shape = Shape(6);
    pub const FLOAT: Shape = Shape(7);
    /// Bytes, padded with zeros to a whole word. They are UTF-8, but inside a `Bytes` or a `Buffer`.
    pub const STRING: Shape = Shape(8);
    /// Elements are values, or bare doubles when the header [is raw](Header::is_raw). An array that has only
    /// ever held floats is always raw.
    pub const ARRAY: Shape = Shape(9);
    /// Field 0 is the address of a [`Code`]; the captured values follow.
    pub const CLOSURE: Shape = Shape(10);
    /// The one mutable field of a shared `var`. The runtime's draft of a growing string has this shape too.
    pub const CELL: Shape = Shape(11);
    /// A head and a tail.
    pub const CONS: Shape = Shape(12);
    pub const FIRST_DECLARED: Shape = Shape(13);
    /// The tags of the library's `Map` and `Set`. Every program declares them, after the tuples of a call.
    pub const EMPTY_MAP: Shape = Shape(Shape::FIRST_DECLARED.0 + MAX_SPREAD as u32 - 1);
    pub const MAP: Shape = Shape(Shape::EMPTY_MAP.0 + 1);
    pub const SET: Shape = Shape(Shape::EMPTY_MAP.0 + 2);
    /// Shapes stay below this, so that most headers fit an instruction's 32-bit operand.
    pub const LIMIT: u32 = 1 << (31 - Header::SHAPE_SHIFT);
}

/// The name of a tag or a field, as an index into [`Image::names`].
///
/// A tag that is private to an opaque type is named `spelling.Type.number`, after a `%` if it is the library's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
#[repr(transparent)]
pub struct Symbol(pub u32);

/// The first word of a block.
///
/// Bit 0 is set, which tells it from the address that the collector leaves in a moved block. Bits 1 to 7 count
/// the fields of a small block. They are zero for any other block, whose upper half is its length as an `Int`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(transparent)]
pub struct Header(pub u64);

impl Header {
    /// Set in records.
    pub const RECORD: u64 = 1 << 8;
    /// Set when the block holds bytes or doubles and no address, so that the collector skips it.
    pub const RAW: u64 = 1 << 9;
    /// Set in a string that has been found to be ASCII, so that its characters are its bytes. A constant has it
    /// exactly when it is ASCII, and so is never written to.
    pub const ASCII: u64 = 1 << 10;
    /// Where the shape starts. It ends with the lower half.
    pub const SHAPE_SHIFT: u32 = 11;
    /// The most fields that a small block has.
    pub const MAX_SMALL: usize = 127;
    /// The most elements in an array, and bytes in a string.
    pub const MAX_LENGTH: usize = i32::MAX as usize;
    /// The header of a float that does not fit a word.
    pub const FLOAT: Header = Header::long(Shape::FLOAT, 1, Header::RAW);

    const fn long(shape: Shape, length: usize, flags: u64) -> Header {
        Header(
            (Value::int(length as i64).0 as u64) << 32 | (shape.0 as u64) << Header::SHAPE_SHIFT | flags | 1,
        )
    }

    /// The header of a tuple, a tag, a list cell, a closure or a cell.
    pub const fn block(shape: Shape, fields: usize) -> Header {
        if fields <= Header::MAX_SMALL {
            Header((shape.0 as u64) << Header::SHAPE_SHIFT | (fields as u64) << 1 | 1)
        } else {
            Header::long(shape, fields, 0)
        }
    }

    pub const fn record(shape: Shape, fields: usize) -> Header {
        Header(Header::block(shape, fields).0 | Header::RECORD)
    }

    pub const fn string(bytes: usize, is_ascii: bool) -> Header {
        Header::long(Shape::STRING, bytes, Header::RAW | if is_ascii { Header::ASCII } else { 0 })
    }

    pub const fn array(length: usize, of_floats: bool) -> Header {
        Header::long(Shape::ARRAY, length, if of_floats { Header::RAW } else { 0 })
    }

    pub const fn shape(self) -> Shape {
        Shape(self.0 as u32 >> Header::SHAPE_SHIFT)
    }

    pub const fn is_record(self) -> bool {
        self.0 & Header::RECORD != 0
    }

    pub const fn is_raw(self) -> bool {
        self.0 & Header::RAW != 0
    }

    /// The number of fields of a small block, and zero for any other.
    pub const fn small_length(self) -> usize {
        (self.0 as u8 >> 1) as usize
    }

    /// The number of fields, elements or, in a string, bytes.
    pub const fn length(self) -> usize {
        self.small_length() + (self.0 >> 33) as usize
    }

    /// The number of words that follow the header.
    pub const fn words(self) -> usize {
        if self.shape().0 == Shape::STRING.0 { self.length().div_ceil(WORD) } else { self.length() }
    }
}

/// Any value. The methods here look at the word alone; those that read a block are private to the runtime.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[repr(transparent)]
pub struct Value(pub i64);

impl Value {
    pub const FALSE: Value = Value::constant(Shape::FALSE);
    pub const TRUE: Value = Value::constant(Shape::TRUE);
    pub const UNIT: Value = Value::constant(Shape::UNIT);
    pub const NIL: Value = Value::constant(Shape::NIL);
    pub const ABSENT: Value = Value::constant(Shape::ABSENT);

    /// An integer, wrapped to 63 bits.
    pub const fn int(n: i64) -> Value {
        Value(n << 1 | 1)
    }

    pub const fn bool(b: bool) -> Value {
        if b { Value::TRUE } else { Value::FALSE }
    }

    /// The one value of a shape without fields, such as a bare tag.
    pub const fn constant(shape: Shape) -> Value {
        Value((shape.0 as i64) << CONSTANT_SHIFT | CONSTANT_TAG)
    }

    pub const fn char(c: char) -> Value {
        Value((c as i64) << CHAR_SHIFT | Value::constant(Shape::CHAR).0)
    }

    /// The float as a word, unless it needs a block. No float has both forms.
    pub const fn immediate_float(x: f64) -> Option<Value> {
        let word = (x.to_bits() as i64).wrapping_add(FLOAT_BIAS).rotate_left(FLOAT_ROTATION);
        if word & 0b11 == FLOAT_TAG { Some(Value(word)) } else { None }
    }

    pub const fn is_int(self) -> bool {
        self.0 & 1 == 1
    }

    pub const fn is_block(self) -> bool {
        self.0 & TAG_MASK == 0
    }

    pub const fn as_int(self) -> i64 {
        self.0 >> 1
    }

    /// A character's code.
    pub const fn as_code(self) -> u32 {
        (self.0 >> CHAR_SHIFT) as u32
    }

    /// The float in a word made by [`Value::immediate_float`].
    pub const fn as_immediate_float(self) -> f64 {
        f64::from_bits(self.0.rotate_right(FLOAT_ROTATION).wrapping_sub(FLOAT_BIAS) as u64)
    }

    /// The shape of a value that is not a block.
    pub const fn immediate_shape(self) -> Shape {
        if self.is_int() {
            Shape::INT
        } else if self.0 & FLOAT_TAG != 0 {
            Shape::FLOAT
        } else {
            Shape(self.0 as u32 >> CONSTANT_SHIFT)
        }
    }
}

/// A string that a `var` is growing stays a plain string while it has fewer bytes than this.
pub const SHORTEST_DRAFT: usize = 256;

/// The state of a hash that has taken in nothing, and also the word that it takes in last.
pub const HASH_START: Value = Value::int(0);
/// A hash is this many of the low bits of its last state.
pub const HASH_BITS: u32 = 30;

/// The most arguments that a call of an unknown function passes without making a tuple.
pub const MAX_SPREAD: usize = 5;

/// What all closures of one function share.
///
/// A caller with `n` arguments calls `entries[n - 1]` with the closure and the arguments. The entry for the
/// function's own arity is the function. Each other entry packs or unpacks a tuple and goes on to the right one.
#[repr(C)]
pub struct Code {
    pub entries: [usize; MAX_SPREAD],
    /// The row of the function in the tables that decide arrow types.
    pub interface: usize,
}

/// What a declared shape stands for.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u32)]
pub enum ShapeKind {
    /// One of the shapes below [`Shape::FIRST_DECLARED`].
    Builtin,
    Tuple,
    Tag,
    Record,
}

/// A row of [`Image::shapes`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ShapeRow {
    pub kind: ShapeKind,
    /// The number of fields.
    pub arity: u32,
    /// A tag's [`Symbol`], or where a record's labels start in [`Image::labels`].
    pub names: u32,
}

/// A piece of [`Image::text`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct TextRow {
    pub start: u32,
    pub length: u32,
}

/// A place in the code at which the runtime may find a program stopped: after a call, or at a trap.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct StopRow {
    /// The index in [`Image::functions`].
    pub function: u32,
    /// The bytes from the function's start.
    pub offset: u32,
    /// Where its entry starts in [`Image::slots`]: a count, then two numbers for each run of slots that hold
    /// values: how many words below the frame pointer it starts, and how many it has.
    pub slots: u32,
    /// For a trap, the index in [`Image::sites`].
    pub site: u32,
    /// For a trap, the [`Fault`]; otherwise zero.
    pub fault: u32,
    /// The index in [`Image::places`], or [`NO_PLACE`].
    pub place: u32,
}

pub const NO_PLACE: u32 = u32::MAX;

/// A frame of a backtrace.
#[repr(C)]
pub struct PlaceRow {
    pub path: TextRow,
    pub function: TextRow,
    pub line: u32,
    pub column: u32,
    /// The place that the function was inlined at, or [`NO_PLACE`].
    pub caller: u32,
    /// One or zero.
    pub in_library: u32,
}

/// Why compiled code trapped.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Fault {
    Overflow = 1,
    DivisionByZero = 2,
}

/// An entry of the cache that compiled code keeps for each label, indexed by the low bits of a record's shape.
#[repr(C)]
pub struct FieldCache {
    /// The lower half of the record's header.
    pub header: u32,
    /// The bytes from the header to the field, or zero when the layout lacks it.
    pub offset: u32,
}

/// An array in the executable.
#[repr(C)]
pub struct Table<T> {
    pub start: *const T,
    pub length: usize,
}

/// What a compiled program hands to the runtime when it starts.
#[repr(C)]
pub struct Image {
    /// Code that takes nothing, and runs the top-level `let`s and `main`.
    pub entry: usize,
    pub globals: Table<Value>,
    pub shapes: Table<ShapeRow>,
    /// The labels of each record layout, in the order of their names, which is also the order of the fields.
    pub labels: Table<Symbol>,
    pub names: Table<TextRow>,
    /// Places in the source, each as `path:line:col`, or empty if a message is to name the nearest frame.
    pub sites: Table<TextRow>,
    pub text: Table<u8>,
    pub functions: Table<usize>,
    /// In the order of their addresses.
    pub stops: Table<StopRow>,
    pub slots: Table<u32>,
    pub places: Table<PlaceRow>,
    /// Whether it was built for a debugger.
    pub is_debugged: bool,
    /// Whether it hashes anything, and so needs secrets.
    pub hashes: bool,
}

/// The most operands of a stub. Compiled code leaves them in the runtime's `sct_operands`, since a slow path that
/// asked for particular registers would shuffle those of the fast path around it.
pub const STUB_OPERANDS: usize = 3;

/// The nursery starts at a multiple of 2^32 and fills downwards, so it is full when the lower half of the
/// allocation pointer turns negative. Two addresses that agree from this bit up are both in it or both outside.
pub const NURSERY_BITS: u32 = 31;
/// A word is a young block exactly when it agrees with the allocation pointer in these bits.
pub const YOUNG_MASK: i64 = -1 << NURSERY_BITS | TAG_MASK;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_floats_fit_a_word_and_read_back() {
        for x in [0.0, -0.0, 1.0, -2.5, 1e-38, 3e38, f64::INFINITY, f64::NEG_INFINITY, f64::NAN, f64::MAX] {
            let word = Value::immediate_float(x).unwrap();
            assert_eq!(word.immediate_shape(), Shape::FLOAT);
            assert_eq!(word.as_immediate_float().to_bits(), x.to_bits());
        }
        assert_eq!(Value::immediate_float(1e100), None);
        assert_eq!(Value::immediate_float(-1e-100), None);
    }

    #[test]
    fn headers_keep_shape_and_length() {
        let last = Shape(Shape::LIMIT - 1);
        for fields in [0, 1, Header::MAX_SMALL, Header::MAX_SMALL + 1, 100_000] {
            let header = Header::record(last, fields);
            assert_eq!((header.shape(), header.length(), header.words()), (last, fields, fields));
        }
        let string = Header::string(9, true);
        assert_eq!((string.shape(), string.length(), string.words()), (Shape::STRING, 9, 2));
    }
}
