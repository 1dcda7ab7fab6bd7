//! The corners of the grammar, and its limits. The wording of errors is in the snapshots of `tests/errors`.

use setc_syntax::ast::{Constant, Expr, ExprKind, ItemKind, Module, StatementKind, StringPart};
use setc_syntax::limits::MAX_DEPTH;
use setc_syntax::{Diagnostic, Kind, Sources, parse};

fn parse_text(text: &str) -> (Sources, Module, Vec<Diagnostic>) {
    let mut sources = Sources::new();
    let file = sources.add("test.sct", text);
    let (module, errors) = parse(&sources, file);
    (sources, module, errors)
}

/// Shows an expression's structure: operators in parentheses, and the kind of each pair of braces.
fn shape(sources: &Sources, expr: &Expr) -> String {
    let of = |expr: &Expr| shape(sources, expr);
    match &expr.kind {
        ExprKind::Constant(Constant::Int(value)) => value.to_string(),
        ExprKind::Constant(constant) => format!("{constant:?}"),
        ExprKind::Float(value) => format!("{value:?}"),
        ExprKind::Binary { op_span, left, right, .. } => {
            format!("({} {} {})", of(left), sources.snippet(*op_span), of(right))
        }
        ExprKind::Not(inner) => format!("(not {})", of(inner)),
        ExprKind::Negate(inner) => format!("(neg {})", of(inner)),
        ExprKind::Is(subject, ty) => format!("({} is {})", of(subject), sources.snippet(ty.span)),
        ExprKind::Component(tuple, index) => format!("({} . {index})", of(tuple)),
        ExprKind::If { condition, then, otherwise } => {
            let otherwise = otherwise.as_deref().map_or("_".to_owned(), of);
            format!("(if {} {} {otherwise})", of(condition), of(then))
        }
        ExprKind::Lambda(function) => format!("(fun {})", of(&function.body)),
        ExprKind::Record(fields) => format!("record/{}", fields.len()),
        ExprKind::With(..) => "with".to_owned(),
        ExprKind::Without(..) => "without".to_owned(),
        ExprKind::Block(block) => {
            format!("block/{}/{}", block.statements.len(), block.result.as_deref().map_or("_".to_owned(), of))
        }
        ExprKind::Match { subject, arms } => format!("(match {} /{})", of(subject), arms.len()),
        ExprKind::While { condition, body } => format!("(while {} {})", of(condition), of(body)),
        ExprKind::Interpolation(parts) => {
            let part = |part: &StringPart| match part {
                StringPart::Text(text) => text.clone(),
                StringPart::Expr(expr) => of(expr),
            };
            format!("<{}>", parts.iter().map(part).collect::<Vec<_>>().join("|"))
        }
        _ => sources.snippet(expr.span).to_owned(),
    }
}

#[test]
fn expressions_have_the_right_shape() {
    let cases = [
        ("a or b and not c == d", "(a or (b and (not (c == d))))"),
        ("a |> f ++ b ++ c + d * -e", "(a |> (f ++ (b ++ (c + (d * (neg e))))))"),
        ("a - b - c", "((a - b) - c)"),
        ("a -1", "(a - 1)"),
        ("x |> f is Int | #a(1..) and y", "(((x |> f) is Int | #a(1..)) and y)"),
        ("p.0.1", "((p . 0) . 1)"),
        ("-p.0", "(neg (p . 0))"),
        ("1 + if a then b else c * 2", "(1 + (if a b (c * 2)))"),
        ("if a then if b then c else d", "(if a (if b c d) _)"),
        ("x |> fun(y) => y + 1", "(x |> (fun (y + 1)))"),
        ("-4611686018427387904", "-4611686018427387904"),
        ("0xff + 0b101 + 1_000", "((255 + 5) + 1000)"),
        ("2.0e-3 - -0.0", "(0.002 - -0.0)"),
        (r"'a' == '\''", r"(Char('a') == Char('\''))"),
        (r#""\u{1F600}\$ $ \\""#, r#"String("😀$ $ \\")"#),
        (r#""a${"b${{c = "}"}}"}d""#, "<a|<b|record/1>|d>"),
        ("{}", "record/0"),
        ("{a = 1, b = 2,}", "record/2"),
        ("{a == 1}", "block/0/(a == 1)"),
        ("{f(x) with a = 1}", "with"),
        ("{{a = 1} without a, b}", "without"),
        ("{a := 1;}", "block/1/_"),
        ("{ while a {} for i in 1..2 {} (b, c) }", "block/2/(b, c)"),
        ("{ for i in 0..<n { f(i) } -1 }", "block/1/-1"),
        ("while x is {a: Int} { f() }", "(while (x is {a: Int}) block/0/f())"),
        ("match {a = 1} { {a} => 1, [..5, .._] | [1.., ..] => 2, }", "(match record/1 /2)"),
        ("größe + 名前 + e\u{301}", "((größe + 名前) + e\u{301})"),
    ];
    for (text, expected) in cases {
        let (sources, module, errors) = parse_text(&format!("let x = {text}"));
        assert_eq!(errors, [], "{text}");
        let ItemKind::Let { value, .. } = &module.items[0].kind else { panic!("{text}") };
        assert_eq!(shape(&sources, value), expected);
    }
}

#[test]
fn a_quote_starts_a_variable_or_a_character() {
    let (_, _, errors) = parse_text("type T('a,'b)='a|'b|'a'|'a'..'z'|('a,'b)|['a,..'b]->'é&'é'");
    assert_eq!(errors, []);
}

#[test]
fn doc_comments_attach_to_the_next_declaration() {
    let text = "#!/bin/setc\n/// One.\n///\n///  Two.\nfun f() = {\n  // No.\n  /// Local.\n  let x = 1;\n}";
    let (_, module, _) = parse_text(text);
    assert_eq!(module.comments.len(), 6);
    assert_eq!(module.items[0].doc.as_deref(), Some("One.\n\n Two."));
    let ItemKind::Fun(definition) = &module.items[0].kind else { panic!("not a function") };
    let ExprKind::Block(block) = &definition.function.body.kind else { panic!("not a block") };
    assert!(matches!(block.statements[0].kind, StatementKind::Let { .. }));
    assert_eq!(block.statements[0].doc.as_deref(), Some("Local."));
}

#[test]
fn every_encoding_gives_the_same_text() {
    let text = "// é😀\r\nlet s = \"a\rb\"\n";
    let marked = format!("\u{feff}{text}");
    let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    for bytes in [text.into(), marked.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
    {
        let mut sources = Sources::new();
        let file = sources.add_bytes("test.sct", &bytes).unwrap();
        assert_eq!(sources.text(file), "// é😀\nlet s = \"a\nb\"\n");
    }
}

#[test]
fn other_encodings_are_named() {
    let cases: [(&[u8], &str, &str); 5] = [
        (b"\r\n// caf\xe9", "test.sct:2:7", "Latin-1"),
        (b"l\0e\0t\0", "test.sct:1:1", "UTF-16"),
        (b"\xff\xfel\0\x00\xd8e\0", "test.sct:1:2", "surrogate"),
        (b"\xfe\xff\0l\0", "test.sct:1:2", "middle of a character"),
        (b"\xff\xfe\0\0l\0\0\0", "test.sct:1:1", "UTF-32"),
    ];
    for (bytes, place, cause) in cases {
        let mut sources = Sources::new();
        let error = sources.add_bytes("test.sct", bytes).unwrap_err();
        assert_eq!(sources.location(error.span), place);
        assert!(error.message.contains(cause), "{}", error.message);
    }
}

fn error_kinds(text: String) -> Vec<Kind> {
    let kinds = move || parse_text(&text).2.iter().map(|error| error.kind).collect();
    std::thread::Builder::new().stack_size(1 << 30).spawn(kinds).unwrap().join().unwrap()
}

#[test]
fn excessive_depth_is_one_limit_error() {
    let shapes = [
        ("let x = ", "("),
        ("let x = ", "{"),
        ("let x = ", "- "),
        ("let x = ", "not "),
        ("let x = ", "1 + "),
        ("let x = ", "a ++ "),
        ("let x = f", "()"),
        ("let x = r", ".a"),
        ("let x = ", "fun() => "),
        ("let x = ", "if a then b else "),
        ("let x = ", "{fun f() = "),
        ("let x = ", "a := "),
        ("type T = ", "~"),
        ("type T = ", "A -> "),
        ("type T = ", "A & "),
        ("let ", "[a, .."),
        ("let ", "#a("),
    ];
    for (start, step) in shapes {
        let text = format!("{start}{}", step.repeat(MAX_DEPTH as usize + 9));
        assert_eq!(error_kinds(text), [Kind::Limit], "{step}");
    }
}

#[test]
fn chains_inside_chains_add_up() {
    let tail = format!("{})", " + 1".repeat(MAX_DEPTH as usize / 2));
    assert_eq!(error_kinds(format!("let x = (((1{}", tail.repeat(3))), [Kind::Limit]);
}

#[test]
fn large_programs_are_within_the_limits() {
    assert_eq!(error_kinds(format!("fun f() = {{{}}}", "let x = 1 + 2;".repeat(100_000))), []);
    assert_eq!(error_kinds(format!("let x = [{}]", "(1, 2),".repeat(100_000))), []);
    assert_eq!(error_kinds(format!("let x = {}0", "if a then b else ".repeat(10_000))), []);
}
