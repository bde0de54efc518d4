//! A state in an archive: writing it there, and reading it back a row at a time.
//!
//! A field of the grid is one array in the grid's own indices, with z before y before x, and with
//! neither ghosts nor padding. A field of the solids is all their patches, one after another.

use std::mem::swap;
use std::ops::Range;

use bevy_ecs::prelude::*;

use super::audit::audit;
use super::parts::{home, recut};
use super::schema::{self, Entry};
use super::space::grid::{AXES, Field, GHOSTS, Rect, Row, each_by_row, join};
use super::space::physics::boundary::Seams;
use super::space::physics::state::{Blur, Fluid, LevelSet, ReferenceMap};
use super::state::{self, SolidState, State};
use crate::archive::*;
use crate::ranks::{self, Cuts};

/// The indices at which a field of the grid has values, within some `slabs`.
pub(super) fn extent(entry: &Entry, size: [i32; AXES], slabs: &Range<i32>) -> Rect {
    let rect = Rect::cells(std::array::from_fn(|k| size[k] + i32::from(entry.on_lines[k])));
    rect.with(1, ranks::shared(&rect.slabs(), slabs))
}

pub(super) const ALL_SLABS: Range<i32> = 0..i32::MAX;

/// That of the array of the values on `rect`.
pub(super) fn shape(rect: Rect) -> [usize; AXES] {
    let mut shape = rect.size();
    shape.reverse();
    shape
}

pub(super) fn patch_nodes(solids: &[SolidState]) -> usize {
    solids.iter().map(|solid| solid.set.rect.count()).fold(0, usize::saturating_add)
}

/// Adds the fields of some solids to `draft`, under `name`. They are not copied.
pub(super) fn add_patches<'a>(solids: &'a [SolidState], draft: &mut Draft<'a>, name: &str) {
    for (index, entry) in schema::patch_entries().iter().enumerate() {
        let all = solids.iter().flat_map(move |solid| {
            rows(schema::of_patch(&solid.set, &solid.map)[index], solid.set.rect)
        });
        draft.add(&format!("{name}/{}", entry.name), &[patch_nodes(solids)], all);
    }
}

/// The rows in the order of a file. In memory z runs faster than y.
fn filed_rows(rect: Rect) -> impl Iterator<Item = Row> {
    rect.layers().flat_map(move |k| rect.slabs().map(move |j| Row { j, k }))
}

fn rows(field: &Field, rect: Rect) -> impl Iterator<Item = &[f32]> {
    filed_rows(rect).map(move |row| field.row(row, rect.columns()))
}

impl State<'_> {
    /// About how much memory a copy takes.
    pub fn bytes(&self) -> usize {
        let grid = schema::of_grid(&self.fluid).into_iter().chain(&self.fluid.solutes);
        let patches = self.solids.iter().flat_map(|it| schema::of_patch(&it.set, &it.map));
        let fields: usize = grid.chain(patches).map(Field::bytes).sum();
        fields + size_of_val(&self.solids[..]) + self.events.bytes()
    }

    /// The arrays of the grid's fields, with those of the solutes last.
    pub(super) fn grid_entries(&self) -> Vec<Entry> {
        let solutes = (0..self.settings.solutes.len()).map(schema::solute_entry);
        schema::grid_entries().into_iter().chain(solutes).collect()
    }

    /// Adds its arrays to `draft`, under `name`. The fields are not copied.
    pub fn add_to<'a>(&'a self, draft: &mut Draft<'a>, name: &str) {
        self.put_one(name, draft);
        let fields = schema::of_grid(&self.fluid).into_iter().chain(&self.fluid.solutes);
        for (entry, field) in self.grid_entries().iter().zip(fields) {
            let rect = extent(entry, self.units.size(), &self.cuts.of(ranks::rank()));
            draft.add(&format!("{name}/{}", entry.name), &shape(rect), rows(field, rect));
        }
        add_patches(&self.solids, draft, name);
    }

    /// As [`State::put_back`] of a copy, which the threads of this pool make in the memory of `world`.
    pub fn put_copy_back(&self, world: &mut World) {
        fn copy<const N: usize>(to: [&mut Field; N], from: [&Field; N]) {
            to.into_iter().zip(from).for_each(|(to, from)| to.clone_from(from));
        }
        let mut state = self.without_fields();
        state.take_memory(world);
        let State { fluid, solids, .. } = &mut state;
        let patches = |(to, from): &mut (&mut SolidState, &SolidState)| {
            let to = schema::of_patch_mut(to.set.to_mut(), to.map.to_mut());
            copy(to, schema::of_patch(&from.set, &from.map));
        };
        join(
            || copy(fluid.to_mut().fields_mut(), self.fluid.fields()),
            || each_by_row(solids.iter_mut().zip(&self.solids), |it| it.1.set.row(), patches),
        );
        state.put_back(world);
    }

    /// Takes the memory of the fields of `world`, which is then unfit for all but a `put_back`.
    fn take_memory(&mut self, world: &mut World) {
        fn trade<const N: usize>(ours: [&mut Field; N], theirs: [&mut Field; N]) {
            ours.into_iter().zip(theirs).for_each(|(our, their)| swap(our, their));
        }
        recut(world, &self.cuts);
        // Placing obstacles writes to the fluid, so it cannot wait.
        self.events.clone().into_owned().put_back(world);
        trade(
            Fluid::fields_mut(self.fluid.to_mut()),
            Fluid::fields_mut(&mut world.resource_mut::<Fluid>()),
        );
        let (present, mut patches) =
            (state::entities(world), world.query::<(&mut LevelSet, &mut ReferenceMap)>());
        for solid in &mut self.solids {
            let theirs =
                present.get(&solid.body.id).and_then(|&entity| patches.get_mut(world, entity).ok());
            if let Some((mut set, mut map)) = theirs {
                let ours = schema::of_patch_mut(solid.set.to_mut(), solid.map.to_mut());
                trade(ours, schema::of_patch_mut(&mut set, &mut map));
            }
        }
    }
}

/// The arrays of the state that has this name in an archive: the whole state, or else this rank's
/// part of it by some cuts.
#[derive(Clone, Copy)]
pub(crate) struct Filed<'a>(pub &'a Archive, pub &'a str, pub Option<&'a Cuts>);

/// Reads the rectangle that is next in a file into a field, as far as it lies in some slabs.
trait Fill: FnMut(&mut Field, Rect, Range<i32>) -> Result<(), Flaw> {}

impl<F: FnMut(&mut Field, Rect, Range<i32>) -> Result<(), Flaw>> Fill for F {}

impl Filed<'_> {
    /// Whether it is fit to run. Nothing else may be asked of one that another process has written.
    pub fn check(self) -> Result<(), Flaw> {
        audit(self.0, self.1)?;
        let outline = self.outline()?;
        for entry in &outline.grid_entries() {
            _ = self.field(entry, &shape(extent(entry, outline.units.size(), &ALL_SLABS)))?;
        }
        for entry in &schema::patch_entries() {
            _ = self.field(entry, &[patch_nodes(&outline.solids)])?;
        }
        Ok(())
    }

    /// All of it but the fields.
    pub fn outline(self) -> Result<State<'static>, Flaw> {
        Ok(State {
            cuts: self.2.cloned().unwrap_or_else(Cuts::now),
            ..State::get_one(self.1, self.0)?
        })
    }

    pub fn read(self) -> Result<State<'static>, Flaw> {
        self.with_fields(self.outline()?)
    }

    /// Makes it the state of `world`, which has the same grid, in the memory that is in use there.
    /// After an error the world cannot be stepped or measured.
    pub fn read_into(self, world: &mut World) -> Result<(), Flaw> {
        let mut state = self.outline()?;
        state.take_memory(world);
        self.with_fields(state).map(|state| state.put_back(world))
    }

    /// Opens one field, to be read rectangle by rectangle.
    fn field(self, entry: &Entry, shape: &[usize]) -> Result<impl Fill + use<>, Flaw> {
        let (archive, name) = (self.0, format!("{}/{}", self.1, entry.name));
        let is_left_out = entry.is_optional && !archive.has(&name);
        let mut values = (!is_left_out).then(|| archive.array(&name, shape)).transpose()?;
        Ok(move |field: &mut Field, rect: Rect, wanted: Range<i32>| {
            for row in filed_rows(rect) {
                match (&mut values, wanted.contains(&row.j)) {
                    (Some(values), true) => values.read(field.row_mut(row, rect.columns()))?,
                    (Some(values), false) => values.skip(rect.width()),
                    (None, true) => field.row_mut(row, rect.columns()).fill(0.0),
                    (None, false) => {}
                }
            }
            Ok(())
        })
    }

    fn with_fields(self, mut state: State<'static>) -> Result<State<'static>, Flaw> {
        let (size, own) = (state.units.size(), state.cuts.of(ranks::rank()));
        let (entries, mut solutes) =
            (state.grid_entries(), vec![Field::default(); state.settings.solutes.len()]);
        let fields = state.fluid.to_mut().fields_mut().into_iter().chain(&mut solutes);
        for (entry, field) in entries.iter().zip(fields) {
            let rect = extent(entry, size, if self.2.is_some() { &own } else { &ALL_SLABS });
            let mut fill = self.field(entry, &shape(rect))?;
            // A rank's field also has what it fetched, and ghosts that take no memory until they are cleared.
            if field.bytes() == 0 || ranks::are_many() {
                *field = Field::grid(size);
            } else {
                field.window().clear(-GHOSTS..size[1] + 1 + GHOSTS);
            }
            fill(field, rect, own.clone())?;
        }
        state.fluid.to_mut().solutes = solutes;
        let seams = Seams::new(&state.settings.boundaries, &state.units, 0.0);
        let is_wanted =
            |solid: &SolidState| self.2.is_some() || own.contains(&home(&seams, &solid.set));
        self.fill_patches(&mut state.solids, state.blur, is_wanted)?;
        state.solids.retain(is_wanted);
        Ok(state)
    }

    /// Reads the fields of those that are wanted, of all the `solids` that it holds.
    pub(super) fn fill_patches(
        self,
        solids: &mut [SolidState],
        blur: Blur,
        is_wanted: impl Fn(&SolidState) -> bool,
    ) -> Result<(), Flaw> {
        let (entries, shape) = (schema::patch_entries(), [patch_nodes(solids)]);
        let fills = entries.iter().map(|entry| self.field(entry, &shape));
        let mut fills = fills.collect::<Result<Vec<_>, _>>()?;
        for solid in solids {
            let (rect, is_wanted) = (solid.set.rect, is_wanted(solid));
            let fields = schema::of_patch_mut(solid.set.to_mut(), solid.map.to_mut());
            for ((entry, field), fill) in entries.iter().zip(fields).zip(&mut fills) {
                if is_wanted {
                    // A stencil may reach beyond the patch, where no solid is near.
                    field
                        .reset(rect, if entry.name == schema::DISTANCE { blur.far() } else { 0.0 });
                }
                fill(field, rect, if is_wanted { rect.slabs() } else { 0..0 })?;
            }
        }
        Ok(())
    }
}
