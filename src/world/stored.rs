//! A state in an archive: writing it there, and reading it back a row at a time.
//!
//! A field of the grid is one array in the grid's own indices, with z before y before x, and with
//! neither ghosts nor padding. A field of the solids is all their patches, one after another.

use std::mem::swap;

use bevy_ecs::prelude::*;

use super::audit::audit;
use super::schema::{self, Entry};
use super::space::grid::{AXES, Field, GHOSTS, Rect, Row};
use super::space::physics::state::{Fluid, LevelSet, ReferenceMap};
use super::state::{self, State};
use crate::archive::*;

/// The indices at which a field of the grid has values, and the shape of its array.
fn extent(entry: &Entry, size: [i32; AXES]) -> (Rect, [usize; AXES]) {
    let rect = Rect::cells(std::array::from_fn(|k| size[k] + i32::from(entry.on_lines[k])));
    let mut shape = rect.size();
    shape.reverse();
    (rect, shape)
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
    fn grid_entries(&self) -> impl Iterator<Item = Entry> + use<> {
        let solutes = (0..self.settings.solutes.len()).map(schema::solute_entry);
        schema::grid_entries().into_iter().chain(solutes)
    }

    fn patch_nodes(&self) -> usize {
        self.solids.iter().map(|solid| solid.set.rect.count()).fold(0, usize::saturating_add)
    }

    /// Adds its arrays to `draft`, under `name`. The fields are not copied.
    pub fn add_to<'a>(&'a self, draft: &mut Draft<'a>, name: &str) {
        self.put_one(name, draft);
        let fields = schema::of_grid(&self.fluid).into_iter().chain(&self.fluid.solutes);
        for (entry, field) in self.grid_entries().zip(fields) {
            let (rect, shape) = extent(&entry, self.units.size());
            draft.add(&format!("{name}/{}", entry.name), &shape, rows(field, rect));
        }
        for (index, entry) in schema::patch_entries().iter().enumerate() {
            let all = self.solids.iter().flat_map(move |solid| {
                rows(schema::of_patch(&solid.set, &solid.map)[index], solid.set.rect)
            });
            draft.add(&format!("{name}/{}", entry.name), &[self.patch_nodes()], all);
        }
    }

    /// As [`State::put_back`] of a copy, for which the fields of `world` first make room.
    pub fn put_copy_back(&self, world: &mut World) {
        fn free<const N: usize>(fields: [&mut Field; N]) {
            fields.into_iter().for_each(|field| *field = Field::default());
        }
        // Placing obstacles writes to the fluid, so it cannot wait.
        self.events.clone().into_owned().put_back(world);
        free(schema::of_grid_mut(&mut world.resource_mut::<Fluid>()));
        for (mut set, mut map) in
            world.query::<(&mut LevelSet, &mut ReferenceMap)>().iter_mut(world)
        {
            free(schema::of_patch_mut(&mut set, &mut map));
        }
        self.clone().put_back(world);
    }

    /// Takes the memory of the fields of `world`, which is then unfit for all but a `put_back`.
    fn take_memory(&mut self, world: &mut World) {
        fn trade<const N: usize>(ours: [&mut Field; N], theirs: [&mut Field; N]) {
            ours.into_iter().zip(theirs).for_each(|(our, their)| swap(our, their));
        }
        // Placing obstacles writes to the fluid, so it cannot wait.
        self.events.clone().into_owned().put_back(world);
        trade(
            schema::of_grid_mut(self.fluid.to_mut()),
            schema::of_grid_mut(&mut world.resource_mut::<Fluid>()),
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

/// The arrays of the state that has this name in an archive.
#[derive(Clone, Copy)]
pub(crate) struct Filed<'a>(pub &'a Archive, pub &'a str);

impl Filed<'_> {
    /// Whether it is fit to run. Nothing else may be asked of one that another process has written.
    pub fn check(self) -> Result<(), Flaw> {
        audit(self.0, self.1)?;
        let outline = self.outline()?;
        for entry in outline.grid_entries() {
            _ = self.field(&entry, &extent(&entry, outline.units.size()).1)?;
        }
        for entry in &schema::patch_entries() {
            _ = self.field(entry, &[outline.patch_nodes()])?;
        }
        Ok(())
    }

    /// All of it but the fields.
    pub fn outline(self) -> Result<State<'static>, Flaw> {
        State::get_one(self.1, self.0)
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

    /// Opens one field, which fills the rows of whatever rectangles it is then given.
    fn field(
        self,
        entry: &Entry,
        shape: &[usize],
    ) -> Result<impl FnMut(&mut Field, Rect) -> Result<(), Flaw> + use<>, Flaw> {
        let (archive, name) = (self.0, format!("{}/{}", self.1, entry.name));
        let is_left_out = entry.is_optional && !archive.has(&name);
        let mut values = (!is_left_out).then(|| archive.array(&name, shape)).transpose()?;
        Ok(move |field: &mut Field, rect: Rect| {
            for row in filed_rows(rect) {
                match &mut values {
                    Some(values) => values.read(field.row_mut(row, rect.columns()))?,
                    None => field.row_mut(row, rect.columns()).fill(0.0),
                }
            }
            Ok(())
        })
    }

    fn with_fields(self, mut state: State<'static>) -> Result<State<'static>, Flaw> {
        let size = state.units.size();
        let (entries, mut solutes) =
            (state.grid_entries(), vec![Field::default(); state.settings.solutes.len()]);
        let fields = schema::of_grid_mut(state.fluid.to_mut()).into_iter().chain(&mut solutes);
        for (entry, field) in entries.zip(fields) {
            let (rect, shape) = extent(&entry, size);
            let mut fill = self.field(&entry, &shape)?;
            if field.bytes() == 0 {
                *field = Field::grid(size);
            } else {
                field.window().clear(-GHOSTS..size[1] + 1 + GHOSTS);
            }
            fill(field, rect)?;
        }
        state.fluid.to_mut().solutes = solutes;
        let (entries, shape) = (schema::patch_entries(), [state.patch_nodes()]);
        let fills = entries.iter().map(|entry| self.field(entry, &shape));
        let mut fills = fills.collect::<Result<Vec<_>, _>>()?;
        for solid in &mut state.solids {
            let rect = solid.set.rect;
            let fields = schema::of_patch_mut(solid.set.to_mut(), solid.map.to_mut());
            for ((entry, field), fill) in entries.iter().zip(fields).zip(&mut fills) {
                // A stencil may reach beyond the patch, where no solid is near.
                let beyond = if entry.name == schema::DISTANCE { state.blur.far() } else { 0.0 };
                field.reset(rect, beyond);
                fill(field, rect)?;
            }
        }
        Ok(state)
    }
}
