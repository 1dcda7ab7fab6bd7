//! Linking with C: `--link`, the calling convention, and what is missing.

use crate::support::Scratch;
use crate::{build, compile_c, shell};

const NATIVE: &str = r#"
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
double mixed(int8_t a, float b, uint16_t c, double d, bool e, int64_t f, int g, int h, int8_t i, double j, double k,
             double l, double m, double n, double o, float p, const char *q, double r) {
    return a + b + c + d + e + f + g + h + i + j + k + l + m + n + o + p + strlen(q) + r;
}
int64_t wide(void) { return 0x12345678ffffff00; }
int hungry(void) {
    volatile char room[4 << 20];
    for (int i = sizeof room - 1; i >= 0; i -= 1024) room[i] = 1;
    return room[1023];
}
"#;

const CALLER: &str = r#"
extern fun mixed(a: C.Int8, b: C.Float32, c: C.UInt16, d: Float, e: Bool, f: Int, g: C.Int, h: C.Int, i: C.Int8,
  j: Float, k: Float, l: Float, m: Float, n: Float, o: Float, p: C.Float32, q: String, r: Float): Float
extern fun as_bool(): Bool = "wide"
extern fun as_int16(): C.Int16 = "wide"
extern fun as_uint32(): C.UInt32 = "wide"
extern fun hungry(): C.Int
fun deep(n: Int): Int = if n == 0 then hungry() else deep(n - 1) * deep(0)
fun main(): () = {
  println(mixed(-1, 0.5, 65535, 0.25, true, -65536, 10, 20, -128, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 0.125, "abc", 100.0));
  println((as_bool(), as_int16(), as_uint32(), deep(100)))
}
"#;

#[test]
fn objects_and_archives_are_linked_and_called_by_the_convention() {
    let scratch = Scratch::with_files(&[("a.sct", CALLER)]);
    compile_c(&scratch, NATIVE, &["-c", "-O1", "-o", "native.o"]);
    compile_c(&scratch, "int unused;", &["-c", "-o", "other.o"]);
    assert_eq!(shell(&scratch, "ar rc ./-native.a native.o; cp native.o @native.o").status, Some(0));
    for flags in [["-O0", "--link=native.o"], ["-O", "--link=-native.a"], ["-O", "--link=@native.o"]] {
        let built = scratch.setc(&[&["build", "a.sct", "--link", "other.o"][..], &flags].concat());
        assert_eq!(built.status, Some(0), "{}", built.stderr);
        // C's stack does not come out of the program's.
        let ran = shell(&scratch, "ulimit -s 8192; SETC_STACK_MB=1 SETC_GC_STRESS=1 $SETC_EMULATOR ./a");
        assert_eq!(ran.stdout, "25.875\n(false, -256, 4294967040, 1)\n", "{}", ran.stderr);
    }
    for (flags, message) in [
        (["--link", "absent.o", "-o", "a"], "cannot read `absent.o`"),
        (["--link", "native.o", "-o", "native.o"], "would overwrite"),
    ] {
        let built = scratch.setc(&[&["build", "a.sct"][..], &flags].concat());
        assert!(built.status == Some(1) && built.stderr.contains(message), "{}", built.stderr);
    }
}

#[test]
fn what_is_missing_is_reported_at_its_declaration() {
    for (declaration, expected) in [
        (
            "extern \"no_such_library\" fun f()",
            "a.sct:2:8: error[name]: the library `no_such_library` is not found",
        ),
        (
            "extern \"m\" fun f() = \"cbr\"",
            "a.sct:2:22: error[name]: the C function `cbr` is not found in the library `m`",
        ),
        ("extern fun f()", "a.sct:2:12: error[name]: the C function `f` is not found"),
    ] {
        let source = format!(
            "extern \"m\" fun cbrt(x: Float): Float\n{declaration}\nfun main() = {{ f(); cbrt(1.0) }}"
        );
        let built =
            Scratch::with_files(&[("a.sct", source)]).setc(&["build", "a.sct", "--message-format", "short"]);
        assert_eq!((built.status, built.stderr.lines().count()), (Some(1), 1), "{}", built.stderr);
        assert!(built.stderr.starts_with(expected), "{}", built.stderr);
    }
}

#[test]
fn a_program_holds_only_the_parts_of_the_runtime_that_it_uses() {
    let has = |source: &str| {
        let program = std::fs::read(build(source).path("program")).unwrap();
        ["regex_automata", "posix_spawnp"]
            .map(|part| program.windows(part.len()).any(|it| it == part.as_bytes()))
    };
    assert_eq!(has("fun main() = println(1)"), [false, false]);
    assert_eq!(has(r#"fun main() = println(Regex.compile("a"))"#), [true, false]);
}

#[test]
fn declarations_are_formatted() {
    let scratch = Scratch::with_files(&[(
        "a.sct",
        "/// Doc.\npub  extern\"m\"fun f( x:Float ,):Float=\"cbrt\" // why\nextern fun g()",
    )]);
    assert_eq!(scratch.setc(&["fmt", "a.sct"]).status, Some(0));
    let tidy = "/// Doc.\npub extern \"m\" fun f(x: Float): Float = \"cbrt\" // why\nextern fun g()\n";
    assert_eq!(std::fs::read_to_string(scratch.path("a.sct")).unwrap(), tidy);
}
