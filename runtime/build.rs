//! Compiles this crate's source a second time, optimised and without `std`, into the object files that programs
//! link with. Cargo cannot yet give a crate such an artefact of another, so this runs a cargo of its own.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// An object file. Its dependencies are also in this crate's manifest, so that cargo has fetched them already.
struct Part {
    name: &'static str,
    root: &'static str,
    dependencies: &'static str,
}

const PARTS: [Part; 2] = [
    Part {
        name: "sct",
        root: "src/lib.rs",
        dependencies: r#"
foldhash = { version = "0.2", default-features = false }
libc = { version = "0.2", default-features = false }
unicode-properties = { version = "0.1", default-features = false, features = ["general-category"] }"#,
    },
    Part {
        name: "sct_regex",
        root: "src/regex/root.rs",
        dependencies: r#"
regex-automata = { version = "0.4", default-features = false, features = [
    "dfa-onepass", "hybrid", "meta", "nfa-backtrack", "perf-inline", "perf-literal-substring", "unicode",
] }"#,
    },
];

fn main() {
    println!("cargo::rerun-if-changed=src");
    println!("cargo::rustc-check-cfg=cfg(sct_program)");
    PARTS.iter().for_each(build);
}

fn variable(name: &str) -> PathBuf {
    env::var_os(name).unwrap_or_else(|| panic!("cargo sets {name}")).into()
}

/// The archive is not used, but only asking for it has the crates and the parts of `core` merged into the object.
fn manifest(part: &Part, source: &Path) -> String {
    let root = source.join(part.root).display().to_string().replace('\\', r"\\").replace('"', "\\\"");
    let Part { name, dependencies, .. } = part;
    format!(
        r#"[workspace]
[package]
name = "{name}"
edition = "2024"
rust-version = "{version}"
[lib]
path = "{root}"
crate-type = ["staticlib"]
[profile.part]
inherits = "release"
opt-level = 3
panic = "abort"
lto = "fat"
codegen-units = 1
debug = false
incremental = false
[dependencies]{dependencies}
"#,
        version = env!("CARGO_PKG_RUST_VERSION"),
    )
}

fn build(part: &Part) {
    let (source, out) = (variable("CARGO_MANIFEST_DIR"), variable("OUT_DIR"));
    let folder = out.join(part.name);
    fs::create_dir_all(&folder).expect("the output folder can be written");
    fs::write(folder.join("Cargo.toml"), manifest(part, &source)).expect("the output folder can be written");
    // A packaged crate has a lock file of its own, and a checkout has the workspace's.
    if let Some(lock) =
        ["Cargo.lock", "../Cargo.lock"].iter().find_map(|path| fs::read(source.join(path)).ok())
    {
        fs::write(folder.join("Cargo.lock"), lock).expect("the output folder can be written");
    }
    let cargo = |subcommand: &str| {
        let mut command = Command::new(variable("CARGO"));
        command.args([subcommand, "--manifest-path"]).arg(folder.join("Cargo.toml"));
        command.arg("--target").arg(variable("TARGET"));
        command
    };
    // The outer build may have chosen other versions than the lock file's. Any that it has fetched will do.
    let is_fetched = || cargo("fetch").arg("--offline").output().is_ok_and(|output| output.status.success());
    let is_offline = is_fetched() || fs::remove_file(folder.join("Cargo.lock")).is_ok() && is_fetched();
    let remap = format!("--remap-path-prefix={}=runtime", source.display());
    let status = cargo("rustc")
        .args(is_offline.then_some("--offline"))
        .args(["--profile=part", "--", "--cfg=sct_program", "--cap-lints=allow", &remap])
        .arg(format!("--emit=obj={}", folder.join("whole.o").display()))
        // The flags and wrappers of the outer build are not meant for code that other machines will run.
        .env("CARGO_ENCODED_RUSTFLAGS", "-Cforce-frame-pointers=yes")
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .envs(["CARGO_TARGET_DIR", "CARGO_BUILD_BUILD_DIR"].map(|name| (name, folder.join("target"))))
        .status()
        .expect("cargo starts");
    assert!(status.success(), "the runtime does not compile");
    let mut object = fs::read(folder.join("whole.o")).expect("rustc wrote the object");
    exclude_debug_sections(&mut object);
    fs::write(folder.with_extension("o"), object).expect("the output folder can be written");
}

/// The precompiled `core` brings its debugging information, which would be most of a small program and a tenth of
/// its link time. This sets the flag that has a linker skip a section of a 64-bit, little-endian ELF file.
fn exclude_debug_sections(object: &mut [u8]) {
    const HEADER_BYTES: usize = 64;
    let number = |object: &[u8], at: usize, bytes: usize| {
        object[at..at + bytes].iter().rev().fold(0, |high, &byte| high << 8 | usize::from(byte))
    };
    let (table, count, names) = (number(object, 40, 8), number(object, 60, 2), number(object, 62, 2));
    let names = number(object, table + names * HEADER_BYTES + 24, 8);
    for header in (0..count).map(|index| table + index * HEADER_BYTES) {
        if object[names + number(object, header, 4)..].starts_with(b".debug_") {
            // `SHF_EXCLUDE` is bit 31 of the flags, which start at byte 8.
            object[header + 11] |= 0x80;
        }
    }
}
