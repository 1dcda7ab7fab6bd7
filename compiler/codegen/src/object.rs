//! Putting compiled functions, data and a `main` into an object file.

use cranelift_codegen::ir::{AbiParam, InstBuilder, types};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_entity::EntityRef;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};
use setc_runtime::layout::WORD;

use crate::machine::Compiled;
use crate::plan::{Plan, runtime};
use crate::processor::LINE;
use crate::{Error, dwarf, image, statics, translate};

pub(crate) fn new_module(isa: OwnedTargetIsa) -> Result<ObjectModule, Error> {
    Ok(ObjectModule::new(ObjectBuilder::new(isa, "sct", default_libcall_names()).map_err(Error::new)?))
}

pub(crate) fn write(
    mut module: ObjectModule,
    plan: &Plan,
    functions: &[Compiled],
    is_debugged: bool,
) -> Result<Vec<u8>, Error> {
    // Each function is padded to where the next is best started. Only the first asks the module for an alignment.
    let mut position = 0;
    for (index, function) in functions.iter().enumerate() {
        position += function.code.len();
        let best = functions.get(index + 1).map_or(1, |next| next.best_starts);
        let padding = best.rotate_right((position % LINE) as u32).trailing_zeros() as usize;
        position += padding;
        let (code, alignment) =
            ([&function.code[..], &[0; LINE][..padding]].concat(), if index == 0 { LINE } else { 1 });
        module
            .define_function_bytes(FuncId::new(index), alignment as u64, &code, &function.relocations)
            .map_err(Error::new)?;
    }
    statics::write(plan).define(&mut module, plan.constants)?;

    let mut variables = DataDescription::new();
    variables.set_align(WORD as u64);
    variables.define_zeroinit(plan.variables_size().max(WORD));
    module.define_data(plan.variables, &variables).map_err(Error::new)?;

    let tables = module.declare_data("sct_tables", Linkage::Local, false, false).map_err(Error::new)?;
    let (writer, image_offset) = image::write(plan, functions, tables, is_debugged);
    writer.define(&mut module, tables)?;
    define_main(&mut module, plan, tables, image_offset)?;

    // Local symbols may share a name, with each other and with the C library, but the module would not have it.
    let mut product = module.finish();
    for (index, function) in plan.functions.iter().enumerate() {
        let symbol = product.function_symbol(FuncId::new(index));
        product.object.symbol_mut(symbol).name = function.name.replace('\0', "").into_bytes();
    }
    if is_debugged {
        dwarf::write(&mut product, plan, functions)?;
    }
    product.emit().map_err(Error::new)
}

/// `main` passes its arguments and the image to the runtime, which does not return.
fn define_main(
    module: &mut ObjectModule,
    plan: &Plan,
    tables: DataId,
    image_offset: usize,
) -> Result<(), Error> {
    let mut context = module.make_context();
    context.func.signature.params = vec![AbiParam::new(types::I64); 2];
    let mut signature = context.func.signature.clone();
    let main = module.declare_function("main", Linkage::Export, &signature).map_err(Error::new)?;
    signature.params.push(AbiParam::new(types::I64));
    let start = translate::import_function(&mut context.func, plan.import(runtime::START), signature);
    let image = translate::import_data(&mut context.func, tables, image_offset);

    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
    let block = builder.create_block();
    builder.append_block_params_for_function_params(block);
    builder.switch_to_block(block);
    let mut args = builder.block_params(block).to_vec();
    args.push(builder.ins().symbol_value(types::I64, image));
    builder.ins().call(start, &args);
    builder.ins().return_(&[]);
    builder.seal_all_blocks();
    builder.finalize(module.target_config());
    module.define_function(main, &mut context).map_err(Error::new)
}
