//! Compiles this crate a second time, on its own and optimised, into the object file that programs link with.

use std::env;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=src");
    println!("cargo::rustc-check-cfg=cfg(sct_program)");
    let variable = |name: &str| env::var_os(name).unwrap_or_else(|| panic!("cargo sets {name}"));
    // The archive is not used, but only asking for it has the parts of `core` merged into the object.
    let status = Command::new(variable("RUSTC"))
        .args(["src/lib.rs", "--crate-name=sct", "--edition=2024", "--cfg=sct_program", "--cap-lints=allow"])
        .args(["--crate-type=staticlib", "--emit=obj,link", "-Cpanic=abort", "-Copt-level=3", "-Clto=fat"])
        .args(["-Ccodegen-units=1", "-Cforce-frame-pointers=yes", "-Cstrip=debuginfo", "--target"])
        .arg(variable("TARGET"))
        .arg("--out-dir")
        .arg(variable("OUT_DIR"))
        .status()
        .expect("rustc starts");
    assert!(status.success(), "the runtime does not compile");
}
