//! Where each [`Site`] is in the source, and the calls that it was inlined at.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::Site;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Place {
    /// Positions in [`Places::texts`], of the file's path and of the function's name.
    pub path: u32,
    pub function: u32,
    pub line: u32,
    pub column: u32,
    pub in_library: bool,
    /// The call that this copy of the function was inlined at.
    pub caller: Option<Site>,
}

#[derive(Clone, Default)]
pub struct Places {
    pub texts: Vec<String>,
    places: PrimaryMap<Site, Option<Place>>,
    copies: FxHashMap<(Site, Site), Site>,
}

impl Places {
    /// `None` for code that the user did not write.
    pub fn get(&self, site: Site) -> Option<Place> {
        self.places.get(site).copied().flatten()
    }

    /// A site and those that it was inlined at, innermost first.
    pub fn frames(&self, site: Site) -> impl Iterator<Item = (Site, Place)> {
        let placed = |site| Some((site, self.get(site)?));
        std::iter::successors(placed(site), move |(_, place)| placed(place.caller?))
    }

    pub(crate) fn add(&mut self, place: Option<Place>) -> Site {
        self.places.push(place)
    }

    /// What a site becomes when its function is inlined at `call`.
    pub(crate) fn inlined(&mut self, site: Site, call: Option<Site>) -> Site {
        let Some((place, call)) = self.get(site).zip(call) else { return call.unwrap_or(site) };
        if let Some(&copy) = self.copies.get(&(site, call)) {
            return copy;
        }
        let caller = place.caller.map_or(call, |inner| self.inlined(inner, Some(call)));
        let copy = self.places.push(Some(Place { caller: Some(caller), ..place }));
        self.copies.insert((site, call), copy);
        copy
    }

    /// The same for a step that may have no site. Its function then shows as no frame.
    pub(crate) fn inlined_step(&mut self, site: Option<Site>, call: Option<Site>) -> Option<Site> {
        site.map(|site| self.inlined(site, call)).or(call)
    }
}
