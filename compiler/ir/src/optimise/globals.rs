//! Drops the globals that nothing reads, such as those whose reads have all become constants.

use cranelift_entity::EntitySet;

use crate::anf::{Op, Program};

pub(super) fn drop_unread(program: &mut Program) {
    let mut read = EntitySet::new();
    for function in program.functions.values() {
        function.body.walk(&mut |body| {
            for step in &body.steps {
                if let Op::Global(global) = step.op {
                    read.insert(global);
                }
            }
        });
    }
    for function in program.functions.values_mut() {
        function.body.walk_mut(&mut |body| {
            body.steps.retain(|step| !matches!(step.op, Op::SetGlobal(global) if !read.contains(global)));
        });
    }
}
