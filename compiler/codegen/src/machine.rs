//! Running Cranelift over the functions of a plan, on all cores.

use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, Context};
use cranelift_entity::EntityRef;
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::{FuncId, ModuleReloc};
use setc_ir::anf::Site;
use setc_runtime::layout::WORD;
use target_lexicon::Triple;

use crate::plan::Plan;
use crate::translate::{self, FIRST_SITE, LEAVES_FUNCTION, Stop, Translation};
use crate::{Emit, Error, far_variables, processor};

/// Translation recurses as deep as bodies nest.
const WORKER_STACK: usize = 1 << 30;
/// With fewer functions than this for each, starting a thread costs more than it saves.
const FUNCTIONS_PER_THREAD: usize = 4;

#[derive(Default)]
pub(crate) struct Compiled {
    pub code: Vec<u8>,
    /// See [`processor::Processor::best_starts`].
    pub best_starts: u64,
    pub relocations: Vec<ModuleReloc>,
    /// The offsets at which the code of a step starts, in order.
    pub sites: Vec<(u32, Site)>,
    /// Each with its offset in the code, in order. Their roots are counted in words below the frame pointer.
    pub stops: Vec<(u32, Stop)>,
    /// What is shown when no object file is asked for.
    pub text: String,
}

/// Any processor of the host's kind runs the code, and so the output does not depend on the one that compiles it.
pub(crate) fn isa() -> Result<OwnedTargetIsa, Error> {
    let mut flags = settings::builder();
    for (name, value) in [
        // ANF arrives optimised, and Cranelift's own optimiser finds nothing in it that is worth its time.
        ("opt_level", "none"),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ("preserve_frame_pointers", "true"),
        ("enable_pinned_reg", "true"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("machine_code_cfg_info", "true"),
        ("unwind_info", "false"),
        // Every symbol is declared near, which is position-independent without a table of addresses.
        ("is_pic", "false"),
    ] {
        flags.set(name, value).map_err(Error::new)?;
    }
    isa::lookup(Triple::host()).map_err(Error::new)?.finish(settings::Flags::new(flags)).map_err(Error::new)
}

pub(crate) fn compile_all(plan: &Plan, isa: &dyn TargetIsa, emit: Emit) -> Result<Vec<Compiled>, Error> {
    // The largest go first, so that no thread is left with one at the end.
    let mut order: Vec<usize> = (0..plan.functions.len()).collect();
    order.sort_by_key(|&index| usize::MAX - plan.functions[index].vars.len());
    let next = AtomicUsize::new(0);
    let work = || {
        let mut worker =
            Worker { plan, isa, emit, context: Context::new(), scratch: FunctionBuilderContext::new() };
        let claimed = std::iter::from_fn(|| order.get(next.fetch_add(1, Ordering::Relaxed)));
        claimed.map(|&index| (index, worker.compile(index))).collect::<Vec<_>>()
    };
    let threads =
        thread::available_parallelism().map_or(1, NonZero::get).min(order.len() / FUNCTIONS_PER_THREAD);
    let mut results = thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().stack_size(WORKER_STACK).spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (1..threads).filter_map(spawn).collect();
        let mut results = work();
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

struct Worker<'a> {
    plan: &'a Plan<'a>,
    isa: &'a dyn TargetIsa,
    emit: Emit,
    context: Context,
    scratch: FunctionBuilderContext,
}

impl Worker<'_> {
    fn compile(&mut self, index: usize) -> Result<Compiled, Error> {
        let function = &*self.plan.functions[index];
        let relieved = far_variables::move_to_heap(function);
        let function = relieved.as_ref().unwrap_or(function);
        self.context.clear();
        let translation =
            translate::function(self.plan, function, self.isa, &mut self.context.func, &mut self.scratch);
        if self.emit == Emit::Clif {
            let text = format!("; u0:{index} is {}\n{}\n", function.name, self.context.func.display());
            return Ok(Compiled { text, ..Compiled::default() });
        }
        self.context.set_disasm(self.emit == Emit::Asm);
        self.context
            .compile(self.isa, &mut ControlPlane::default())
            .map_err(|error| Error(format!("in {}: {:?}", function.name, error.inner)))?;
        let code = self.context.compiled_code().expect("the function was just compiled");
        let relocation = |found| ModuleReloc::from_mach_reloc(found, &self.context.func, FuncId::new(index));
        Ok(Compiled {
            code: (processor::HOST.improve)(code, &translation.stops),
            best_starts: (processor::HOST.best_starts)(code),
            relocations: code.buffer.relocs().iter().map(relocation).collect(),
            sites: place_sites(code, &translation),
            stops: place_stops(code, translation),
            text: code.vcode.as_ref().map(|text| format!("{}:\n{text}\n", function.name)).unwrap_or_default(),
        })
    }
}

/// Finds the calls and traps of a translation in the code, by the source locations that stand for them.
fn place_stops(code: &CompiledCode, translation: Translation) -> Vec<(u32, Stop)> {
    let layout = code.buffer.frame_layout().expect("compiled code has a frame");
    let depth = (layout.frame_to_fp_offset - layout.stackslots[translation.slots].offset) / WORD as u32;
    let locations = code.buffer.get_srclocs_sorted();
    let stop_around = |offset: u32| {
        let location = locations.get(locations.partition_point(|location| location.end <= offset))?;
        translation.stops.get(location.loc.bits() as usize).filter(|_| location.start <= offset)
    };
    let calls = code.buffer.call_sites().filter_map(|call| {
        let mut stop = stop_around(call.ret_addr - 1)?.clone();
        stop.roots.iter_mut().for_each(|run| run.first = depth - run.first);
        Some((call.ret_addr, stop))
    });
    let traps =
        code.buffer.traps().iter().filter_map(|trap| Some((trap.offset, stop_around(trap.offset)?.clone())));
    let mut stops: Vec<(u32, Stop)> = calls.chain(traps).collect();
    stops.sort_by_key(|&(offset, _)| offset);
    stops
}

fn place_sites(code: &CompiledCode, translation: &Translation) -> Vec<(u32, Site)> {
    let site = |location: u32| match location {
        LEAVES_FUNCTION.. => None,
        FIRST_SITE.. => Some(Site::from_u32(location - FIRST_SITE)),
        _ => translation.stops[location as usize].site,
    };
    code.buffer.get_srclocs_sorted().iter().filter_map(|it| Some((it.start, site(it.loc.bits())?))).collect()
}
