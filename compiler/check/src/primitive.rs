//! The primitives: the few operations that the library cannot write in sct. Each is declared here
//! once, with its name, type, purity and implementation. Library modules call one as
//! `Prim.name(arguments)`; the last few implement operators and are called by generated code.

use crate::foreign::ExternId;

/// How a word travels between compiled code and a runtime function.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Passing {
    /// A tagged value, in an integer register.
    Value,
    /// An unboxed `f64`, in a float register.
    Float,
}

/// A function of the runtime or of the C library, called by the C convention.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct RuntimeFunction {
    pub symbol: &'static str,
    pub parameters: &'static [Passing],
    pub result: Passing,
    /// Whether it allocates on the heap, and so may run the collector.
    pub allocates: bool,
    /// Whether it can panic. It then takes the place of the call as one more, last, argument.
    pub panics: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Implementation {
    /// A few machine instructions; the lowering has a case for each.
    Inline,
    Runtime(RuntimeFunction),
}

macro_rules! implementation {
    (inline) => {
        Implementation::Inline
    };
    ($symbol:ident($($parameter:ident),*) -> $result:ident $(, $flag:ident)*) => {
        Implementation::Runtime(RuntimeFunction {
            $($flag: true,)*
            ..RuntimeFunction {
                symbol: stringify!($symbol),
                parameters: &[$(Passing::$parameter),*],
                result: Passing::$result,
                allocates: false,
                panics: false,
            }
        })
    };
}

macro_rules! primitives {
    ($($(#[$doc:meta])* $variant:ident: $purity:ident $name:literal $signature:literal [$($how:tt)*];)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        pub enum Primitive {
            $($(#[$doc])* $variant,)*
            /// Calls a C function. Its type is that of the declaration.
            Extern(ExternId),
        }

        impl Primitive {
            pub const ALL: &[Primitive] = &[$(Primitive::$variant),*];

            /// What follows `Prim.` in the library's source.
            pub fn name(self) -> &'static str {
                match self { $(Primitive::$variant => $name,)* Primitive::Extern(_) => "extern" }
            }

            /// One arrow in sct syntax, which mentions built-in types only.
            pub fn signature(self) -> &'static str {
                match self { $(Primitive::$variant => $signature,)* Primitive::Extern(_) => "Function" }
            }

            /// Whether calling it again gives the same value and changes nothing. It may panic.
            pub fn is_pure(self) -> bool {
                match self { $(Primitive::$variant => $purity,)* Primitive::Extern(_) => IMPURE }
            }

            pub fn implementation(self) -> Implementation {
                match self {
                    $(Primitive::$variant => implementation!($($how)*),)*
                    Primitive::Extern(_) => Implementation::Inline,
                }
            }
        }
    };
}

const PURE: bool = true;
const IMPURE: bool = false;

primitives! {
    Panic: PURE "panic" "String -> Empty" [sct_panic_with(Value) -> Value, panics];
    /// Takes the message, or `()`, and the source of the condition, or `""`.
    AssertionFailed: PURE "assertion_failed" "(String | (), String) -> Empty"
        [sct_assertion_failed(Value, Value) -> Value, panics];
    /// Panics with both values, as `debug` writes them.
    Unequal: PURE "unequal" "(Any, Any) -> Empty" [sct_unequal(Value, Value) -> Value, panics];
    Debug: IMPURE "debug" "Any -> ()" [sct_debug(Value) -> Value, panics];
    /// Panics unless the first is an index for the second as a length.
    CheckIndex: PURE "check_index" "(Int, Int) -> ()" [inline];
    /// Thirty bits that agree for values that `compare` finds equal, and differ from run to run.
    Hash: PURE "hash" "Any -> 0..1073741823" [sct_hash(Value) -> Value, panics];
    Show: PURE "show" "Any -> String" [sct_show(Value) -> Value, allocates];
    Compare: PURE "compare" "(Any, Any) -> -1..1" [sct_compare(Value, Value) -> Value, panics];
    /// The items in the stable order of their keys, which the second list holds, one for each.
    Sort: PURE "sort" "(List('a), List) -> List('a)" [sct_sort(Value, Value) -> Value, allocates, panics];

    BitAnd: PURE "bit_and" "(Int, Int) -> Int" [inline];
    BitOr: PURE "bit_or" "(Int, Int) -> Int" [inline];
    BitXor: PURE "bit_xor" "(Int, Int) -> Int" [inline];
    /// Bits that leave the 63 are lost.
    ShiftLeft: PURE "shift_left" "(Int, 0..62) -> Int" [inline];
    /// Copies the sign bit.
    ShiftRight: PURE "shift_right" "(Int, 0..62) -> Int" [inline];
    WrappingAdd: PURE "wrapping_add" "(Int, Int) -> Int" [inline];
    WrappingMul: PURE "wrapping_mul" "(Int, Int) -> Int" [inline];
    IntToFloat: PURE "int_to_float" "Int -> Float" [inline];

    Sqrt: PURE "sqrt" "Float -> Float" [inline];
    FloatAbs: PURE "float_abs" "Float -> Float" [inline];
    /// Rounds toward zero, and panics if that is no `Int`.
    Truncate: PURE "truncate" "Float -> Int" [inline];
    /// Rounds halves away from zero.
    Round: PURE "round" "Float -> Int" [sct_round(Float) -> Value, panics];
    Floor: PURE "floor" "Float -> Int" [sct_floor(Float) -> Value, panics];
    Ceil: PURE "ceil" "Float -> Int" [sct_ceil(Float) -> Value, panics];
    Pow: PURE "pow" "(Float, Float) -> Float" [pow(Float, Float) -> Float];
    Remainder: PURE "remainder" "(Float, Float) -> Float" [fmod(Float, Float) -> Float];
    Exp: PURE "exp" "Float -> Float" [exp(Float) -> Float];
    Log: PURE "log" "Float -> Float" [log(Float) -> Float];
    Log2: PURE "log2" "Float -> Float" [log2(Float) -> Float];
    Log10: PURE "log10" "Float -> Float" [log10(Float) -> Float];
    Sin: PURE "sin" "Float -> Float" [sin(Float) -> Float];
    Cos: PURE "cos" "Float -> Float" [cos(Float) -> Float];
    Tan: PURE "tan" "Float -> Float" [tan(Float) -> Float];
    Asin: PURE "asin" "Float -> Float" [asin(Float) -> Float];
    Acos: PURE "acos" "Float -> Float" [acos(Float) -> Float];
    Atan2: PURE "atan2" "(Float, Float) -> Float" [atan2(Float, Float) -> Float];
    ParseFloat: PURE "parse_float" "String -> Float | ()" [sct_parse_float(Value) -> Value, allocates];
    FormatFloat: PURE "format_float" "(Float, Int) -> String"
        [sct_format_float(Float, Value) -> Value, allocates, panics];

    CharCode: PURE "char_code" "Char -> 0..1114111" [inline];
    /// The argument must be a Unicode scalar value.
    CharFromCode: PURE "char_from_code" "Int -> Char" [inline];
    /// A bit each, lowest first, for letters, numerals, white space, upper case and lower case.
    CharClasses: PURE "char_classes" "Char -> Int" [sct_char_classes(Value) -> Value];
    CharIsMark: PURE "char_is_mark" "Char -> Bool" [sct_char_is_mark(Value) -> Value];

    ByteLength: PURE "byte_length" "String -> 0.." [inline];
    /// The offset must be inside the string.
    ByteAt: PURE "byte_at" "(String, Int) -> 0..255" [inline];
    ByteSlice: PURE "byte_slice" "(String, Int, Int) -> String"
        [sct_byte_slice(Value, Value, Value) -> Value, allocates, panics];
    CharCount: PURE "char_count" "String -> 0.." [sct_char_count(Value) -> Value];
    /// The byte offset of the character at an index, clamped to the string.
    CharOffset: PURE "char_offset" "(String, Int) -> 0.." [sct_char_offset(Value, Value) -> Value];
    /// The byte offset of the first occurrence at or after an offset, or -1.
    Find: PURE "find" "(String, String, Int) -> Int" [sct_find(Value, Value, Value) -> Value];
    /// The items as `print` writes them, with a separator. An interpolation is a join with `""`.
    Join: PURE "join" "(List(Any), String) -> String" [sct_join(Value, Value) -> Value, allocates];
    Repeat: PURE "repeat" "(String, Int) -> String" [sct_repeat(Value, Value) -> Value, allocates];
    ToUpper: PURE "to_upper" "String -> String" [sct_to_upper(Value) -> Value, allocates];
    ToLower: PURE "to_lower" "String -> String" [sct_to_lower(Value) -> Value, allocates];

    // `Bytes` hides a string that need not be UTF-8. These take or give such a *raw* string, and it may also be
    // given to `byte_length`, `byte_at`, `find`, `join`, `repeat`, `print` and `++`.
    /// Both offsets are clamped.
    RawSlice: PURE "raw_slice" "(String, Int, Int) -> String"
        [sct_raw_slice(Value, Value, Value) -> Value, allocates];
    RawFromList: PURE "raw_from_list" "List(0..255) -> String" [sct_raw_from_list(Value) -> Value, allocates];
    /// The length of the longest start that is UTF-8.
    RawValidLength: PURE "raw_valid_length" "String -> 0.." [sct_raw_valid_length(Value) -> Value];
    RawDecodeLossy: PURE "raw_decode_lossy" "String -> String" [sct_raw_decode_lossy(Value) -> Value, allocates];
    RawDecodeLatin1: PURE "raw_decode_latin1" "String -> String"
        [sct_raw_decode_latin1(Value) -> Value, allocates];

    // Only the runtime looks into the array that holds a buffer or a generator.
    BufferNew: IMPURE "buffer_new" "() -> Array" [sct_buffer_new() -> Value, allocates];
    /// Adds a raw string, a character, or an integer as one byte.
    BufferAdd: IMPURE "buffer_add" "(Array, String | Char | 0..255) -> ()"
        [sct_buffer_add(Value, Value) -> Value, allocates];
    BufferLength: IMPURE "buffer_length" "Array -> 0.." [sct_buffer_length(Value) -> Value];
    BufferClear: IMPURE "buffer_clear" "Array -> ()" [sct_buffer_clear(Value) -> Value];
    /// Gives a raw string.
    BufferContents: IMPURE "buffer_contents" "Array -> String" [sct_buffer_contents(Value) -> Value, allocates];
    /// With `()`, the system chooses the seed.
    RandomNew: IMPURE "random_new" "Int | () -> Array" [sct_random_new(Value) -> Value, allocates];
    RandomInt: IMPURE "random_int" "(Array, Int, Int) -> Int"
        [sct_random_int(Value, Value, Value) -> Value, panics];
    RandomFloat: IMPURE "random_float" "Array -> Float" [sct_random_float(Value) -> Float];

    /// What is wrong with a pattern, or `""`. The others take a pattern that has passed.
    RegexFault: PURE "regex_fault" "String -> String" [sct_regex_fault(Value) -> Value, allocates];
    /// The text may be raw. Gives 1 or 0.
    RegexMatches: PURE "regex_matches" "(String, String) -> 0..1" [sct_regex_matches(Value, Value) -> Value];
    /// The two offsets of the first match from an offset on, or none. With 1 for the last argument, those of each
    /// group follow, -1 where it took no part.
    RegexSearch: PURE "regex_search" "(String, String, Int, 0..1) -> List(Int)"
        [sct_regex_search(Value, Value, Value, Value) -> Value, allocates];

    ArrayLength: IMPURE "array_length" "Array -> 0.." [inline];
    ArrayEmpty: IMPURE "array_empty" "() -> Array('a)" [sct_array_empty() -> Value, allocates];
    ArrayMake: IMPURE "array_make" "(Int, 'a) -> Array('a)"
        [sct_array_make(Value, Value) -> Value, allocates, panics];
    ArrayCopy: IMPURE "array_copy" "Array('a) -> Array('a)" [sct_array_copy(Value) -> Value, allocates];

    Print: IMPURE "print" "Any -> ()" [sct_print(Value) -> Value];
    Println: IMPURE "println" "Any -> ()" [sct_println(Value) -> Value];
    Eprint: IMPURE "eprint" "Any -> ()" [sct_eprint(Value) -> Value];
    Eprintln: IMPURE "eprintln" "Any -> ()" [sct_eprintln(Value) -> Value];
    Flush: IMPURE "flush" "() -> ()" [sct_flush() -> Value];
    /// Gives its argument at the end of the input.
    ReadLine: IMPURE "read_line" "'a -> String | 'a" [sct_read_line(Value) -> Value, allocates, panics];
    ReadAll: IMPURE "read_all" "() -> String" [sct_read_all() -> Value, allocates, panics];
    /// The text, or a list holding the reason for failing.
    ReadFile: IMPURE "read_file" "String -> String | [String]" [sct_read_file(Value) -> Value, allocates];
    /// Gives a raw line, or `()` at the end.
    ReadRawLine: IMPURE "read_raw_line" "() -> String | ()" [sct_read_raw_line() -> Value, allocates, panics];
    ReadAllRaw: IMPURE "read_all_raw" "() -> String" [sct_read_all_raw() -> Value, allocates, panics];

    // These give the number of an error, as a bare `Int`, when they fail. Contents are raw.
    ErrorText: PURE "error_text" "Int -> String" [sct_error_text(Value) -> Value, allocates];
    FileRead: IMPURE "file_read" "String -> String | Int" [sct_file_read(Value) -> Value, allocates];
    /// Takes a path, contents and whether to append.
    FileWrite: IMPURE "file_write" "(String, String, Bool) -> () | Int"
        [sct_file_write(Value, Value, Value) -> Value];
    /// Makes a file the one that `file_line` reads, until `file_close` goes back to the one before.
    FileOpen: IMPURE "file_open" "String -> () | Int" [sct_file_open(Value) -> Value];
    FileLine: IMPURE "file_line" "() -> String | () | Int" [sct_file_line() -> Value, allocates];
    FileClose: IMPURE "file_close" "() -> ()" [sct_file_close() -> Value];
    FileList: IMPURE "file_list" "String -> List(String) | Int" [sct_file_list(Value) -> Value, allocates];
    /// The mode, the size and the time of the last change, of what a link leads to if the flag is set.
    FileInfo: IMPURE "file_info" "(String, Bool) -> [Int, Int, Int] | Int"
        [sct_file_info(Value, Value) -> Value, allocates];
    FileMakeFolder: IMPURE "file_make_folder" "String -> () | Int" [sct_file_make_folder(Value) -> Value];
    FileRemove: IMPURE "file_remove" "String -> () | Int" [sct_file_remove(Value) -> Value];
    FileRename: IMPURE "file_rename" "(String, String) -> () | Int" [sct_file_rename(Value, Value) -> Value];
    FileResolve: IMPURE "file_resolve" "String -> String | Int" [sct_file_resolve(Value) -> Value, allocates];
    /// Takes a command line, input, a folder and variables; gives the status and both outputs.
    ProcessRun: IMPURE "process_run"
        "([String, ..List(String)], String, String | (), List((String, String))) -> [Int, String, String] | Int"
        [sct_process_run(Value, Value, Value, Value) -> Value, allocates];
    Sleep: IMPURE "sleep" "Int -> ()" [sct_sleep(Value) -> Value];

    // These take an address. An integer's width is its bytes, negative if it has a sign.
    CReadInt: IMPURE "c_read_int" "(Int, Int) -> Int" [sct_c_read_int(Value, Value) -> Value, panics];
    CWriteInt: IMPURE "c_write_int" "(Int, Int, Int) -> ()" [sct_c_write_int(Value, Value, Value) -> Value, panics];
    CReadFloat: IMPURE "c_read_float" "(Int, 4 | 8) -> Float" [sct_c_read_float(Value, Value) -> Float, panics];
    CWriteFloat: IMPURE "c_write_float" "(Int, 4 | 8, Float) -> ()"
        [sct_c_write_float(Value, Value, Float) -> Value, panics];
    /// A raw string of this many bytes, or with `()` of those before a NUL.
    CReadRaw: IMPURE "c_read_raw" "(Int, Int | ()) -> String"
        [sct_c_read_raw(Value, Value) -> Value, allocates, panics];
    CWriteRaw: IMPURE "c_write_raw" "(Int, String) -> ()" [sct_c_write_raw(Value, Value) -> Value, panics];
    CErrno: IMPURE "c_errno" "() -> Int" [sct_c_errno() -> Value];

    /// The command-line argument at an index, from 1, or `()` past the last.
    Argument: IMPURE "argument" "Int -> String | ()" [sct_argument(Value) -> Value, allocates];
    Env: IMPURE "env" "String -> String | ()" [sct_env(Value) -> Value, allocates];
    Exit: IMPURE "exit" "0..255 -> Empty" [sct_exit(Value) -> Value];
    /// Nanoseconds on the clock with this POSIX number.
    Clock: IMPURE "clock" "0..2 -> Int" [sct_clock(Value) -> Value];

    /// `==` in general.
    Equal: PURE "equal" "(Any, Any) -> Bool" [sct_equal(Value, Value) -> Value, panics];
    /// `==` on strings.
    StringEqual: PURE "string_equal" "(String, String) -> Bool" [sct_string_equal(Value, Value) -> Value];
    /// `<` and its kin on strings.
    StringCompare: PURE "string_compare" "(String, String) -> -1..1"
        [sct_string_compare(Value, Value) -> Value];
    /// `++` on strings.
    StringConcat: PURE "string_concat" "(String, String) -> String"
        [sct_string_concat(Value, Value) -> Value, allocates];
    /// `++` on lists.
    ListAppend: PURE "list_append" "(List('a), List('a)) -> List('a)"
        [sct_list_append(Value, Value) -> Value, allocates];
    /// The coin that `choice` tosses.
    RandomBool: IMPURE "random_bool" "() -> Bool" [sct_random_bool() -> Value];
}

impl Primitive {
    pub fn from_name(name: &str) -> Option<Primitive> {
        Self::ALL.iter().copied().find(|primitive| primitive.name() == name)
    }
}
