//! Removing the annotations of a program's top-level functions. The benchmarks use this too.

use setc_syntax::Sources;
use setc_syntax::ast::{ItemKind, PatternKind};

pub fn strip(source: &str) -> String {
    let mut sources = Sources::default();
    let file = sources.add("program.sct", source);
    let mut cuts = Vec::new();
    for item in setc_syntax::parse(&sources, file).0.items {
        match item.kind {
            ItemKind::Val(_) => cuts.push(item.span.range()),
            ItemKind::Fun(definition) => {
                let function = definition.function;
                for parameter in &function.params {
                    if let PatternKind::Typed(pattern, _) = &parameter.kind {
                        cuts.push(pattern.span.range().end..parameter.span.range().end);
                    }
                }
                cuts.extend(
                    function.result.map(|result| function.params_span.range().end..result.span.range().end),
                );
            }
            _ => {}
        }
    }
    let mut stripped = source.to_owned();
    cuts.into_iter().rev().for_each(|cut| stripped.replace_range(cut, ""));
    stripped
}
