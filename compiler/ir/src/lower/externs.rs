//! Calls of C functions. The runtime takes the arguments one by one, makes the call, and converts the result, so
//! compiled code never holds a word that is no value.

use setc_check::foreign::{CType, ExternId, Pointee};
use setc_syntax::Span;
use setc_types::Name;

use super::Lowering;
use super::sites::site_word;
use crate::anf::{Atom, Effect, Op, Rep, RuntimeCall, Shape, Static, Value};
use crate::build::branch;

impl Lowering<'_> {
    pub(super) fn call_c(&mut self, id: ExternId, args: &[Atom], span: Span) -> Atom {
        let declared = &self.core.externs[id];
        let site = site_word(self.site(span));
        for (&ty, &argument) in declared.parameters.iter().zip(args) {
            match ty {
                CType::Float32 | CType::Float64 => {
                    let bare = self.out.op(Op::UnboxFloat, &[argument]);
                    self.bridge("sct_c_pass_float", Rep::Word, &[bare, float_width(ty)])
                }
                CType::Pointer { to: Pointee::String, .. } => {
                    self.bridge("sct_c_pass_string", Rep::Word, &[argument, site])
                }
                CType::Pointer { .. } => self.bridge("sct_c_pass_pointer", Rep::Word, &[argument]),
                CType::Void | CType::Bool | CType::Integer { .. } => {
                    self.bridge("sct_c_pass_int", Rep::Word, &[argument])
                }
            };
        }
        let function = self.output.statics.intern(Static::Extern(declared.symbol.clone()));
        self.bridge("sct_c_call", Rep::Word, &[function, site]);
        match declared.result {
            CType::Void => Atom::UNIT,
            CType::Bool => self.bridge("sct_c_take_bool", Rep::Word, &[]),
            CType::Integer { bytes, is_signed } => {
                let width = if is_signed { -i64::from(bytes) } else { bytes.into() };
                self.bridge("sct_c_take_int", Rep::Word, &[Atom::int(width), site])
            }
            ty @ (CType::Float32 | CType::Float64) => {
                let bare = self.bridge("sct_c_take_float", Rep::Float, &[float_width(ty)]);
                self.out.op(Op::BoxFloat, &[bare])
            }
            CType::Pointer { to, is_nullable } => self.pointer_result(to, is_nullable, site),
        }
    }

    fn pointer_result(&mut self, to: Pointee, is_nullable: bool, site: Atom) -> Atom {
        let address = self.bridge("sct_c_take_address", Rep::Word, &[Atom::bool(is_nullable), site]);
        let convert = |this: &mut Self| match to {
            Pointee::Unknown(tag) => {
                let shape = this.wrapper_shape(tag);
                this.block(shape, &[address])
            }
            Pointee::String | Pointee::Bytes(_) => {
                let call = RuntimeCall {
                    symbol: "sct_c_take_string",
                    result: Rep::Word,
                    effect: Effect::Writes,
                    is_leaf: false,
                };
                this.out.op(Op::Runtime(call), &[address, site])
            }
        };
        if !is_nullable {
            return convert(self);
        }
        let null = Atom::Word(Value::constant(self.output.shapes.tag("null", 0)));
        self.merge(|this, then| {
            let is_null = this.out.identical(address, Atom::int(0));
            branch(is_null, then.with(null), this.nest(|this| then.with(convert(this))))
        })
    }

    fn wrapper_shape(&mut self, tag: Name) -> Shape {
        self.output.shapes.tag(&self.types.tag_key(tag), 1)
    }

    fn bridge(&mut self, symbol: &'static str, result: Rep, args: &[Atom]) -> Atom {
        self.out.op(Op::Runtime(RuntimeCall { symbol, result, effect: Effect::Writes, is_leaf: true }), args)
    }
}

fn float_width(ty: CType) -> Atom {
    Atom::int(if ty == CType::Float32 { 4 } else { 8 })
}
