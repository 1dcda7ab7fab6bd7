//! DWARF for a debugger or a profiler: the line of each instruction, and the functions, inlined ones included.

use std::collections::BTreeMap;
use std::os::unix::ffi::OsStringExt;

use cranelift_entity::EntityRef;
use cranelift_module::FuncId;
use cranelift_object::ObjectProduct;
use cranelift_object::object::{self, RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use gimli::write::{
    Address, AttributeValue, DwarfUnit, EndianVec, FileId, LineProgram, LineString, Range, RangeList,
    RelocateWriter, Relocation, RelocationTarget, Sections, UnitEntryId,
};
use gimli::{DwAt, DwTag, Encoding, Format, LineEncoding, LittleEndian};
use rustc_hash::FxHashMap;
use setc_ir::anf::{Exit, Function, Place, Places, Site};

use crate::Error;
use crate::machine::Compiled;
use crate::plan::Plan;

const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };

/// Addresses name a function by its index in the plan.
pub(crate) fn write(product: &mut ObjectProduct, plan: &Plan, functions: &[Compiled]) -> Result<(), Error> {
    let places = &plan.program.places;
    let folder = std::env::current_dir().map_or(b".".to_vec(), |folder| folder.into_os_string().into_vec());
    let name = places.texts.iter().find(|text| text.ends_with(".sct")).map_or("program", String::as_str);
    let mut dwarf = DwarfUnit::new(ENCODING);
    let (in_folder, named) = (LineString::String(folder.clone()), LineString::String(name.into()));
    dwarf.unit.line_program =
        LineProgram::new(ENCODING, LineEncoding::default(), in_folder, None, named, None);
    let mut writer = Writer { dwarf, places, origins: FxHashMap::default() };
    let described = plan.functions.iter().zip(functions).enumerate();
    let ranges =
        described.filter_map(|(index, (function, compiled))| writer.function(index, function, compiled));
    let ranges = RangeList(ranges.collect());
    let unit = &mut writer.dwarf.unit;
    let (root, ranges) = (unit.root(), unit.ranges.add(ranges));
    for (attribute, value) in [
        (gimli::DW_AT_producer, text(concat!("setc ", env!("CARGO_PKG_VERSION")))),
        // DWARF has no number for sct, and with this one a debugger expects nothing special.
        (gimli::DW_AT_language, AttributeValue::Language(gimli::DW_LANG_C)),
        (gimli::DW_AT_name, text(name)),
        (gimli::DW_AT_comp_dir, AttributeValue::String(folder)),
        (gimli::DW_AT_low_pc, AttributeValue::Address(Address::Constant(0))),
        (gimli::DW_AT_ranges, AttributeValue::RangeListRef(ranges)),
    ] {
        unit.get_mut(root).set(attribute, value);
    }
    let mut sections =
        Sections::new(Section { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() });
    writer.dwarf.write(&mut sections).map_err(Error::new)?;
    add_sections(product, &sections)
}

fn text(text: &str) -> AttributeValue {
    AttributeValue::String(text.replace('\0', "").into_bytes())
}

fn range(function: usize, offsets: std::ops::Range<u32>) -> Range {
    let begin = Address::Symbol { symbol: function, addend: offsets.start.into() };
    Range::StartLength { begin, length: offsets.len() as u64 }
}

struct Writer<'a> {
    dwarf: DwarfUnit,
    places: &'a Places,
    /// The entry that the inlined copies of a function refer to, by its name.
    origins: FxHashMap<u32, UnitEntryId>,
}

impl Writer<'_> {
    fn file(&mut self, path: u32) -> FileId {
        let lines = &mut self.dwarf.unit.line_program;
        let path = LineString::String(self.places.texts[path as usize].clone().into_bytes());
        lines.add_file(path, lines.default_directory(), None)
    }

    fn entry(
        &mut self,
        parent: UnitEntryId,
        tag: DwTag,
        attributes: Vec<(DwAt, AttributeValue)>,
    ) -> UnitEntryId {
        let entry = self.dwarf.unit.add(parent, tag);
        attributes.into_iter().for_each(|(name, value)| self.dwarf.unit.get_mut(entry).set(name, value));
        entry
    }

    /// Gives the addresses of a function, unless the source has no such function.
    fn function(&mut self, index: usize, function: &Function, compiled: &Compiled) -> Option<Range> {
        let (start, size) = (Address::Symbol { symbol: index, addend: 0 }, compiled.code.len() as u32);
        let mut rows = vec![(0, function.declared.filter(|&site| self.places.get(site).is_some())?)];
        rows.extend(compiled.sites.iter().filter(|&&(_, site)| self.places.get(site).is_some()));
        // The entry, and the code of a closure, only lead to what the user wrote.
        let only_leads_on = index == 0 || rows.len() == 1 && matches!(function.body.exit, Exit::TailCall(..));
        // A debugger would stop at each row of a line. It takes the second row for the end of the prologue.
        let line =
            |site| self.places.get(site).map(|place| (place.path, place.line, place.function, place.caller));
        rows.dedup_by(|later, earlier| earlier.0 > 0 && line(later.1) == line(earlier.1));
        self.dwarf.unit.line_program.begin_sequence(Some(start));
        for &(offset, site) in &rows {
            let place = self.places.get(site)?;
            let file = self.file(place.path);
            let row = self.dwarf.unit.line_program.row();
            (row.address_offset, row.file, row.line, row.column) =
                (offset.into(), file, place.line.into(), place.column.into());
            row.is_statement = offset > 0 || !only_leads_on;
            self.dwarf.unit.line_program.generate_row();
        }
        self.dwarf.unit.line_program.end_sequence(size.into());
        let place = self.places.get(rows[0].1)?;
        let attributes = vec![
            (gimli::DW_AT_name, text(&function.name)),
            (gimli::DW_AT_decl_file, AttributeValue::FileIndex(Some(self.file(place.path)))),
            (gimli::DW_AT_decl_line, AttributeValue::Udata(place.line.into())),
            (gimli::DW_AT_low_pc, AttributeValue::Address(start)),
            (gimli::DW_AT_high_pc, AttributeValue::Udata(size.into())),
        ];
        let entry = self.entry(self.dwarf.unit.root(), gimli::DW_TAG_subprogram, attributes);
        // gdb hides an inlined call that it stops at the first byte of, so that of a trap starts a byte early.
        for (offset, _) in &mut rows[1..] {
            let from_here = &compiled.stops[compiled.stops.partition_point(|stop| stop.0 < *offset)..];
            let mut here = from_here.iter().take_while(|stop| stop.0 == *offset);
            *offset -= u32::from(here.any(|(_, stop)| stop.trap.is_some()));
        }
        self.inlined_calls(entry, index, &rows, size);
        Some(range(index, 0..size))
    }

    fn inlined_calls(&mut self, outermost: UnitEntryId, index: usize, rows: &[(u32, Site)], size: u32) {
        // A copy is known by the calls that lead to it, each with the function called. Its caller's key sorts first.
        let mut copies: BTreeMap<Vec<(Site, u32)>, Vec<Range>> = BTreeMap::new();
        let own = self.places.get(rows[0].1).map(|place| place.function);
        let ends = rows.iter().skip(1).map(|&(offset, _)| offset).chain([size]);
        for (&(start, site), end) in rows.iter().zip(ends).filter(|&(&(start, _), end)| start < end) {
            // What was inlined at a tail call has no caller, but is not this function either.
            let call_of = |place: Place| place.caller.or((Some(place.function) != own).then_some(rows[0].1));
            let calls =
                self.places.frames(site).filter_map(|(_, place)| Some((call_of(place)?, place.function)));
            let mut calls: Vec<(Site, u32)> = calls.collect();
            calls.reverse();
            for depth in 1..=calls.len() {
                copies.entry(calls[..depth].to_vec()).or_default().push(range(index, start..end));
            }
        }
        let mut parents = vec![outermost];
        for (calls, ranges) in copies {
            parents.truncate(calls.len());
            let (site, function) = calls[calls.len() - 1];
            let mut attributes = vec![
                (gimli::DW_AT_abstract_origin, AttributeValue::UnitRef(self.origin(function))),
                (
                    gimli::DW_AT_ranges,
                    AttributeValue::RangeListRef(self.dwarf.unit.ranges.add(RangeList(ranges))),
                ),
            ];
            if let Some(call) = self.places.get(site) {
                attributes
                    .push((gimli::DW_AT_call_file, AttributeValue::FileIndex(Some(self.file(call.path)))));
                attributes.push((gimli::DW_AT_call_line, AttributeValue::Udata(call.line.into())));
            }
            parents.push(self.entry(parents[calls.len() - 1], gimli::DW_TAG_inlined_subroutine, attributes));
        }
    }

    fn origin(&mut self, function: u32) -> UnitEntryId {
        if let Some(&entry) = self.origins.get(&function) {
            return entry;
        }
        let name = (gimli::DW_AT_name, text(&self.places.texts[function as usize]));
        let inlined = (gimli::DW_AT_inline, AttributeValue::Inline(gimli::DW_INL_inlined));
        let entry = self.entry(self.dwarf.unit.root(), gimli::DW_TAG_subprogram, vec![name, inlined]);
        self.origins.insert(function, entry);
        entry
    }
}

#[derive(Clone)]
struct Section {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

fn add_sections(product: &mut ObjectProduct, sections: &Sections<Section>) -> Result<(), Error> {
    let mut ids = FxHashMap::default();
    sections.for_each(|name, section| {
        if !section.bytes.slice().is_empty() {
            let id = product.object.add_section(Vec::new(), name.name().into(), SectionKind::Debug);
            product.object.append_section_data(id, section.bytes.slice(), 1);
            ids.insert(name, id);
        }
        Ok::<(), Error>(())
    })?;
    sections.for_each(|name, section| {
        section.relocations.iter().try_for_each(|&Relocation { offset, size, target, addend, .. }| {
            let symbol = match target {
                RelocationTarget::Symbol(function) => product.function_symbol(FuncId::new(function)),
                RelocationTarget::Section(other) => product.object.section_symbol(ids[&other]),
            };
            let (kind, encoding) = (RelocationKind::Absolute, RelocationEncoding::Generic);
            let flags = RelocationFlags::Generic { kind, encoding, size: size * 8 };
            let relocation = object::write::Relocation { offset: offset as u64, symbol, addend, flags };
            product.object.add_relocation(ids[&name], relocation).map_err(Error::new)
        })
    })
}
