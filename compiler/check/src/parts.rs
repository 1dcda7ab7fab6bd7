//! One step into the data of a type.

use setc_types::{Type, Types};

/// The types of the components and fields of its values. Arrows and arrays are not looked into.
pub(crate) fn data_parts(types: &mut Types, ty: Type) -> Vec<Type> {
    let mut parts = Vec::new();
    for shape in types.shapes(ty) {
        parts.extend(types.products(ty, shape).into_iter().flatten());
    }
    parts.extend(types.records(ty).iter().flat_map(|record| &record.fields).map(|field| field.1.ty));
    parts
}
