//! The tables that tell the runtime about a program, written as [`setc_runtime::layout::Image`] lays them out.

use cranelift_entity::EntityRef;
use cranelift_module::{DataId, FuncId};
use rustc_hash::FxHashMap;
use setc_ir::anf::{Places, ShapeInfo, Shapes, Site};
use setc_runtime::layout::{NO_PLACE, PlaceRow, ShapeKind, ShapeRow, StopRow, Symbol, TextRow};

use crate::data::DataWriter;
use crate::machine::Compiled;
use crate::plan::Plan;

/// Writes the tables and then the image, which belong at `id`, and gives the offset of the image.
pub(crate) fn write(
    plan: &Plan,
    functions: &[Compiled],
    id: DataId,
    is_debugged: bool,
) -> (DataWriter, usize) {
    let program = plan.program;
    let mut out = DataWriter::default();
    let mut text = String::new();
    let (shapes, labels) = shape_rows(&program.shapes);
    let texts = text_rows(program.places.texts.iter(), &mut text);
    let mut places =
        PlaceRows { places: &program.places, texts, rows: Vec::new(), indices: FxHashMap::default() };
    let (stops, slots) = stop_rows(functions, &mut places);
    let tables = [
        table::<ShapeRow>(&mut out, &shapes),
        table::<Symbol>(&mut out, &labels),
        table::<TextRow>(&mut out, &text_rows(program.shapes.names().iter(), &mut text)),
        table::<TextRow>(&mut out, &text_rows(program.sites.values(), &mut text)),
        (out.position(), text.len()),
        {
            out.padded(text.as_bytes());
            let start = out.position();
            (0..functions.len()).for_each(|index| out.function_address(FuncId::new(index)));
            (start, functions.len())
        },
        table::<StopRow>(&mut out, &stops),
        table::<u32>(&mut out, &slots),
        table::<PlaceRow>(&mut out, &places.rows),
    ];
    let image = out.position();
    out.function_address(FuncId::new(0));
    out.data_address(plan.variables, 0);
    out.word(program.globals.len() as u64);
    for (start, length) in tables {
        out.data_address(id, start);
        out.word(length as u64);
    }
    out.word(u64::from_le_bytes([is_debugged.into(), plan.hashes.into(), 0, 0, 0, 0, 0, 0]));
    (out, image)
}

/// Writes the fields of some rows, and gives their offset and the number of rows.
fn table<Row>(out: &mut DataWriter, fields: &[u32]) -> (usize, usize) {
    let start = out.position();
    out.padded(&fields.iter().flat_map(|field| field.to_le_bytes()).collect::<Vec<u8>>());
    (start, size_of_val(fields) / size_of::<Row>())
}

fn text_rows<'a>(pieces: impl Iterator<Item = &'a String>, text: &mut String) -> Vec<u32> {
    let row = |piece: &String| {
        let start = text.len();
        text.push_str(piece);
        [start as u32, piece.len() as u32]
    };
    pieces.flat_map(row).collect()
}

fn shape_rows(shapes: &Shapes) -> (Vec<u32>, Vec<u32>) {
    let mut all_labels = Vec::new();
    let row = |info: &ShapeInfo| match info {
        ShapeInfo::Builtin => [ShapeKind::Builtin as u32, 0, 0],
        ShapeInfo::Tuple(length) => [ShapeKind::Tuple as u32, *length as u32, 0],
        ShapeInfo::Tag(name, arity) => [ShapeKind::Tag as u32, *arity as u32, name.0],
        ShapeInfo::Record(labels) => {
            let start = all_labels.len();
            all_labels.extend(labels.iter().map(|label| label.0));
            [ShapeKind::Record as u32, labels.len() as u32, start as u32]
        }
    };
    (shapes.infos().iter().flat_map(row).collect(), all_labels)
}

/// The places of stops, and those that they were inlined at.
struct PlaceRows<'a> {
    places: &'a Places,
    /// The start and the length of each of their texts.
    texts: Vec<u32>,
    rows: Vec<u32>,
    indices: FxHashMap<Site, u32>,
}

impl PlaceRows<'_> {
    fn index(&mut self, site: Option<Site>) -> u32 {
        let Some((site, place)) = site.and_then(|site| self.places.frames(site).next()) else {
            return NO_PLACE;
        };
        if let Some(&index) = self.indices.get(&site) {
            return index;
        }
        let caller = self.index(place.caller);
        for text in [place.path, place.function] {
            self.rows.extend(&self.texts[2 * text as usize..][..2]);
        }
        self.rows.extend([place.line, place.column, caller, place.in_library.into()]);
        let index = self.indices.len() as u32;
        self.indices.insert(site, index);
        index
    }
}

fn stop_rows(functions: &[Compiled], places: &mut PlaceRows) -> (Vec<u32>, Vec<u32>) {
    let (mut rows, mut slots) = (Vec::new(), Vec::new());
    let mut written = FxHashMap::default();
    for (index, function) in (0..).zip(functions) {
        for (offset, stop) in &function.stops {
            let start = *written.entry(&stop.roots).or_insert_with(|| {
                let start = slots.len() as u32;
                slots.push(stop.roots.len() as u32);
                slots.extend(stop.roots.iter().flat_map(|run| [run.first, run.count]));
                start
            });
            let (fault, site) = stop.trap.map_or((0, 0), |(fault, site)| (fault as u32, site.as_u32()));
            rows.extend([index, *offset, start, site, fault, places.index(stop.site)]);
        }
    }
    (rows, slots)
}
