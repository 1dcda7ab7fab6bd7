//! The sources of the sct standard library, which the compiler carries inside itself.
//!
//! Every function in them has a full signature and there is no top-level `let`, so the compiler
//! needs to check and compile only the bodies that a program reaches.
//!
//! It is a part of setc, and offers nothing to other programs.

/// One file of the library.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Module {
    /// The qualifier that programs write, such as `List`.
    pub name: &'static str,
    /// The path that messages show.
    pub path: &'static str,
    pub source: &'static str,
}

macro_rules! module {
    ($name:literal, $file:literal) => {
        Module {
            name: $name,
            path: concat!("<library>/", $file),
            source: include_str!(concat!("../", $file)),
        }
    };
}

/// The module whose public names and types need no qualifier, in programs and in the library alike.
#[doc(hidden)]
pub const PRELUDE: Module = module!("Prelude", "prelude.sct");

/// The modules that are used by a qualified name, with no import. They may use each other.
#[doc(hidden)]
pub const MODULES: &[Module] = &[
    module!("List", "list.sct"),
    module!("String", "string.sct"),
    module!("Int", "int.sct"),
    module!("Float", "float.sct"),
    module!("Char", "char.sct"),
    module!("Array", "array.sct"),
    module!("Map", "map.sct"),
    module!("Set", "set.sct"),
    module!("Bytes", "bytes.sct"),
    module!("Buffer", "buffer.sct"),
    module!("Ref", "ref.sct"),
    module!("Vector", "vector.sct"),
    module!("HashMap", "hash_map.sct"),
    module!("HashSet", "hash_set.sct"),
    module!("Heap", "heap.sct"),
    module!("Option", "option.sct"),
    module!("Result", "result.sct"),
    module!("Json", "json.sct"),
    module!("Regex", "regex.sct"),
    module!("IO", "io.sct"),
    module!("File", "file.sct"),
    module!("Path", "path.sct"),
    module!("Process", "process.sct"),
    module!("Sys", "sys.sct"),
    module!("Random", "random.sct"),
    module!("Time", "time.sct"),
    module!("C", "c.sct"),
];

/// The module that the qualifier `name` stands for.
#[doc(hidden)]
pub fn module(name: &str) -> Option<&'static Module> {
    MODULES.iter().find(|module| module.name == name)
}
