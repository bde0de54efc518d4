//! The ranks' parts of a state, as the arrays of the whole.

use std::io;

use super::schema;
use super::stored::{ALL_SLABS, Filed, extent, patch_nodes, shape};
use crate::archive::{Archive, Draft, Flaw, Put};
use crate::ranks::{self, Ask, Cuts};

/// What [`merge`] asks a rank for, whose parts of some states are in its `own` draft. For the name of a
/// state that is an archive of all but its fields, and for that of a field the next of its bytes.
pub(crate) fn give(own: &mut Draft, name: &str) -> io::Result<Vec<u8>> {
    match name.contains('/') {
        true => own.next_chunk(name),
        false => own.split_off(name, schema::is_field()).into_bytes(),
    }
}

/// Adds to `draft` the state that has this `name` on each rank, which has its part by these `cuts`.
/// The fields are asked for as it is written, a piece at a time.
pub(crate) fn merge<'a>(
    ask: &'a Ask,
    (name, cuts): (&str, &Cuts),
    draft: &mut Draft<'a>,
) -> Result<(), Flaw> {
    let outline = |rank| Filed(&Archive::from_bytes(ask(rank, name)?)?, name, Some(cuts)).outline();
    let mut state = outline(0)?;
    let mut solids: Vec<_> = state.solids.drain(..).map(|solid| (0, solid)).collect();
    for rank in 1..ranks::count() {
        solids.extend(outline(rank)?.solids.into_iter().map(|solid| (rank, solid)));
    }
    solids.sort_by_key(|it| it.1.body.id);
    let patches: Vec<_> = solids.iter().map(|(rank, it)| (*rank, it.set.rect.count())).collect();
    state.solids = solids.into_iter().map(|it| it.1).collect();
    state.put_one(name, draft);

    let parts = |field: String| {
        let names = std::iter::repeat_n(field, ranks::count());
        names.enumerate().map(move |(rank, field)| move || ask(rank, &field))
    };
    for entry in &state.grid_entries() {
        let (field, size) = (format!("{name}/{}", entry.name), state.units.size());
        let whole = extent(entry, size, &ALL_SLABS);
        let in_layer =
            |rank| (rank, extent(entry, size, &cuts.of(rank)).slabs().len() * whole.width());
        let layer: Vec<_> = (0..ranks::count()).map(in_layer).collect();
        let pieces = whole.layers().flat_map(move |_| layer.clone());
        draft.interleave((&field, &shape(whole)), parts(field.clone()), pieces);
    }
    for entry in &schema::patch_entries() {
        let (field, shape) = (format!("{name}/{}", entry.name), [patch_nodes(&state.solids)]);
        draft.interleave((&field, &shape), parts(field.clone()), patches.clone().into_iter());
    }
    Ok(())
}
