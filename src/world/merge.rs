//! The parts of a state that ranks have stored, as the arrays of the whole.

use super::schema;
use super::stored::{ALL_SLABS, Filed, extent, patch_nodes, shape};
use crate::archive::{Archive, Draft, Flaw, Put};
use crate::ranks::Cuts;

/// Adds to `draft` the state that has this `name` in each rank's part. The fields are read as it is
/// written, a piece at a time.
pub(crate) fn merge(
    parts: &[Archive],
    (name, cuts): (&str, &Cuts),
    draft: &mut Draft,
) -> Result<(), Flaw> {
    let outline = |part| Filed(part, name, Some(cuts)).outline();
    let mut solids = Vec::new();
    for (rank, part) in parts.iter().enumerate() {
        solids.extend(outline(part)?.solids.into_iter().map(|solid| (rank, solid)));
    }
    solids.sort_by_key(|it| it.1.body.id);
    let patches: Vec<_> = solids.iter().map(|(rank, it)| (*rank, it.set.rect.count())).collect();
    let mut state = outline(&parts[0])?;
    state.solids = solids.into_iter().map(|it| it.1).collect();
    state.put_one(name, draft);

    for entry in &state.grid_entries() {
        let whole = extent(entry, state.units.size(), &ALL_SLABS);
        let in_layer = |rank| {
            (rank, extent(entry, state.units.size(), &cuts.of(rank)).slabs().len() * whole.width())
        };
        let layer: Vec<_> = (0..parts.len()).map(in_layer).collect();
        let pieces = whole.layers().flat_map(move |_| layer.clone());
        Archive::interleave(
            parts,
            &format!("{name}/{}", entry.name),
            &shape(whole),
            pieces,
            draft,
        )?;
    }
    for entry in &schema::patch_entries() {
        let (name, shape) = (format!("{name}/{}", entry.name), [patch_nodes(&state.solids)]);
        Archive::interleave(parts, &name, &shape, patches.clone().into_iter(), draft)?;
    }
    Ok(())
}
