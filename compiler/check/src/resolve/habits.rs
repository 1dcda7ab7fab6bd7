//! Names that other languages use, and what sct has in their place.

pub(super) fn value_habit(name: &str) -> Option<&'static str> {
    Some(match name {
        "null" | "nil" | "none" | "undefined" => "for a missing value use a tag, such as `#none`",
        "some" => "did you mean the tag `#some`?",
        "ok" => "did you mean the tag `#ok`?",
        "error" | "err" => "did you mean the tag `#error`?",
        "len" => "did you mean `List.length`, `String.length` or `Array.length`?",
        "str" | "to_string" | "toString" | "string_of_int" | "repr" => "did you mean `show`?",
        "printf" | "puts" | "echo" | "console" | "print_endline" => "did you mean `println`?",
        "raise" | "throw" | "failwith" => "use `panic`, or give back `#error(…)`",
        "float" | "float_of_int" => "did you mean `Int.to_float`?",
        "int" => "did you mean `Float.truncate` or `Int.parse`?",
        "fst" | "snd" => "a pair's components are `p.0` and `p.1`",
        "typeof" | "isinstance" => "test a type with `value is Type`",
        _ => return None,
    })
}

pub(super) fn type_habit(name: &str) -> Option<&'static str> {
    Some(match name {
        "Integer" | "Long" | "I32" | "I64" => "did you mean `Int`?",
        "Double" | "Real" | "F64" => "did you mean `Float`?",
        "Number" | "Num" => "did you mean `Int | Float`?",
        "Nat" => "the natural numbers are `0..`",
        "Boolean" => "did you mean `Bool`?",
        "True" => "did you mean `true`?",
        "False" => "did you mean `false`?",
        "Str" | "Text" => "did you mean `String`?",
        "Character" => "did you mean `Char`?",
        "Unit" | "Void" => "the unit type is `()`",
        "Null" | "Nil" | "None" => "for a missing value use a tag, such as `#none`",
        "Some" => "did you mean the tag `#some`?",
        "Ok" => "did you mean the tag `#ok`?",
        "Err" | "Error" => "did you mean the tag `#error`?",
        "Maybe" | "Optional" => "did you mean `Option`?",
        "Never" | "Nothing" | "Bottom" => "did you mean `Empty`?",
        "Object" | "Unknown" | "Top" => "did you mean `Any`?",
        "Dynamic" => "did you mean `Dyn`?",
        "Vec" | "Vector" | "Seq" => "did you mean `List` or `Array`?",
        "Dict" | "HashMap" => "did you mean `Map`?",
        "Tuple" | "Pair" => "a tuple type is written `(Int, String)`",
        "Record" => "the type of every record is `{..}`",
        "T" | "A" => "a type variable is written `'a`",
        _ => return None,
    })
}

/// For an operation that is in another module, or is an operator.
pub(super) fn member_habit(module: &str, name: &str) -> Option<&'static str> {
    Some(match (module, name) {
        ("Float", "from_int" | "of_int") => "did you mean `Int.to_float`?",
        ("Int", "from_float" | "of_float") => "did you mean `Float.truncate` or `Float.round`?",
        ("String", "to_int") => "did you mean `Int.parse`?",
        ("String", "to_float") => "did you mean `Float.parse`?",
        ("String", "from_int" | "of_int" | "from_float" | "of_float") => "did you mean `show`?",
        ("List" | "String", "append") => "`++` joins two lists or two strings",
        ("List", "cons" | "push" | "prepend") => "`[x, ..xs]` puts an item in front",
        ("String", "find") => "did you mean `String.index_of`?",
        ("Array", "set") => "write `array[index] := value`",
        _ => return None,
    })
}

/// What the library may call an operation that has this name elsewhere.
pub(super) fn synonyms(name: &str) -> &'static [&'static str] {
    match name {
        "len" | "size" | "count" | "length" | "cardinal" => &["length", "size"],
        "reduce" | "foldl" | "fold_left" => &["fold"],
        "foldr" => &["fold_right"],
        "min" => &["minimum"],
        "max" => &["maximum"],
        "min_by" => &["minimum_by"],
        "max_by" => &["maximum_by"],
        "nth" | "at" | "char_at" | "lookup" => &["get"],
        "find" => &["get"],
        "index_of" | "position" => &["find_index"],
        "mapi" => &["map_indexed"],
        "distinct" | "dedup" | "uniq" => &["unique"],
        "entries" | "items" | "bindings" | "elements" => &["to_list"],
        "unwrap" => &["expect"],
        "is_alpha" | "is_alphabetic" => &["is_letter"],
        "time" | "clock" => &["now_ns"],
        "iter" | "for_each" | "forEach" | "foreach" => &["each"],
        "rev" => &["reverse"],
        "hd" | "first" => &["head"],
        "tl" | "rest" => &["tail"],
        "exists" | "some" => &["any"],
        "for_all" | "every" => &["all"],
        "flatten" => &["concat"],
        "concat_map" | "bind" => &["flat_map", "and_then"],
        "mem" | "member" | "has" | "has_key" | "contains_key" | "includes" => &["contains"],
        "add" | "put" | "set" => &["insert"],
        "delete" => &["remove"],
        "empty" | "create" | "new" => &["new", "make"],
        "of_list" => &["from_list"],
        "strip" => &["trim"],
        "sub" | "substring" => &["slice"],
        "upper" | "uppercase" => &["to_upper"],
        "lower" | "lowercase" => &["to_lower"],
        "of_string" | "from_string" => &["parse"],
        "to_int" => &["truncate", "code"],
        "stringify" | "to_string" => &["print"],
        _ => &[],
    }
}
