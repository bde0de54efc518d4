//! A state in an archive: writing it there, and reading it back a row at a time.
//!
//! A field of the grid is one array in the grid's own indices, with y before x, and with neither
//! ghosts nor padding. A field of the solids is all their patches, one after another.

use std::mem::swap;

use bevy_ecs::prelude::*;

use super::archive::*;
use super::audit::audit;
use super::schema::{self, Entry};
use super::state::{self, State};
use crate::grid::{Field, GHOSTS, Rect};
use crate::physics::state::{Fluid, LevelSet, ReferenceMap};

/// The indices at which a field of the grid has values.
fn extent<F>(entry: &Entry<F>, size: [i32; 2]) -> Rect {
    let [x, y] = [0, 1].map(|axis| 0..size[axis] + i32::from(entry.on_lines[axis]));
    Rect::new(x, y)
}

fn rows(field: &Field, rect: Rect) -> impl Iterator<Item = &[f32]> {
    rect.rows().map(move |j| field.row(j, rect.columns()))
}

/// The names of the fields of a patch, and whether each is optional.
fn patch_fields() -> impl Iterator<Item = (&'static str, bool)> {
    let (set, map) = Default::default();
    schema::of_patch(&set, &map).map(|entry| (entry.name, entry.is_optional)).into_iter()
}

impl State<'_> {
    /// About how much memory a copy takes.
    pub fn bytes(&self) -> usize {
        let grid = schema::of_grid(&self.fluid).into_iter();
        let patches = self.solids.iter().flat_map(|it| schema::of_patch(&it.set, &it.map));
        let fields: usize = grid.chain(patches).map(|entry| entry.field.bytes()).sum();
        fields + size_of_val(&self.solids[..]) + self.events.bytes()
    }

    fn patch_nodes(&self) -> usize {
        self.solids.iter().map(|solid| solid.set.rect.width() * solid.set.rect.height()).sum()
    }

    /// Adds its arrays to `draft`, under `name`. The fields are not copied.
    pub fn add_to<'a>(&'a self, draft: &mut Draft<'a>, name: &str) {
        self.put_one(name, draft);
        for entry in schema::of_grid(&self.fluid) {
            let rect = extent(&entry, self.units.size());
            let shape = [rect.height(), rect.width()];
            draft.add(&format!("{name}/{}", entry.name), &shape, rows(entry.field, rect));
        }
        for (index, (field, _)) in patch_fields().enumerate() {
            let all = self.solids.iter().flat_map(move |solid| {
                rows(schema::of_patch(&solid.set, &solid.map)[index].field, solid.set.rect)
            });
            draft.add(&format!("{name}/{field}"), &[self.patch_nodes()], all);
        }
    }

    /// As [`State::put_back`] of a copy, for which the fields of `world` first make room.
    pub fn put_copy_back(&self, world: &mut World) {
        fn free<const N: usize>(entries: [Entry<&mut Field>; N]) {
            entries.into_iter().for_each(|entry| *entry.field = Field::default());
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
        fn trade<const N: usize>(ours: [Entry<&mut Field>; N], theirs: [Entry<&mut Field>; N]) {
            ours.into_iter().zip(theirs).for_each(|(our, their)| swap(our.field, their.field));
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

/// A state that is in an archive, and known to be fit to run.
#[derive(Clone)]
pub(crate) struct Stored {
    archive: Archive,
    name: String,
}

impl Stored {
    /// The state under `name`, of which nothing is taken on trust.
    pub fn checked(archive: &Archive, name: &str) -> Result<Self, Flaw> {
        audit(archive, name)?;
        let stored = Self::trusted(archive.clone(), name);
        let outline = stored.outline()?;
        for entry in schema::of_grid(&outline.fluid) {
            let rect = extent(&entry, outline.units.size());
            _ = stored.field(entry.name, entry.is_optional, &[rect.height(), rect.width()])?;
        }
        for (name, is_optional) in patch_fields() {
            _ = stored.field(name, is_optional, &[outline.patch_nodes()])?;
        }
        Ok(stored)
    }

    /// A state that this process has written.
    pub(super) fn trusted(archive: Archive, name: &str) -> Self {
        Self { archive, name: name.into() }
    }

    /// Adds its arrays to `draft`, under `name`.
    pub fn add_to(&self, draft: &mut Draft, name: &str) {
        self.archive.copy(&self.name, draft, name);
    }

    /// All of it but the fields.
    pub(super) fn outline(&self) -> Result<State<'static>, Flaw> {
        State::get_one(&self.name, &self.archive)
    }

    pub(super) fn read(&self) -> Result<State<'static>, Flaw> {
        self.with_fields(self.outline()?)
    }

    /// Makes it the state of `world`, which has the same grid, in the memory that is in use there.
    /// After an error the world cannot be stepped or measured.
    pub(super) fn read_into(&self, world: &mut World) -> Result<(), Flaw> {
        let mut state = self.outline()?;
        state.take_memory(world);
        self.with_fields(state).map(|state| state.put_back(world))
    }

    /// Opens one field, which fills the rows of whatever rectangles it is then given.
    fn field(
        &self,
        name: &str,
        is_optional: bool,
        shape: &[usize],
    ) -> Result<impl FnMut(&mut Field, Rect) -> Result<(), Flaw> + use<>, Flaw> {
        let name = format!("{}/{name}", self.name);
        let is_left_out = is_optional && !self.archive.has(&name);
        let mut values = (!is_left_out).then(|| self.archive.array(&name, shape)).transpose()?;
        Ok(move |field: &mut Field, rect: Rect| {
            for j in rect.rows() {
                match &mut values {
                    Some(values) => values.read(field.row_mut(j, rect.columns()))?,
                    None => field.row_mut(j, rect.columns()).fill(0.0),
                }
            }
            Ok(())
        })
    }

    fn with_fields(&self, mut state: State<'static>) -> Result<State<'static>, Flaw> {
        let size @ [nx, ny] = state.units.size();
        for entry in schema::of_grid_mut(state.fluid.to_mut()) {
            let rect = extent(&entry, size);
            let mut fill =
                self.field(entry.name, entry.is_optional, &[rect.height(), rect.width()])?;
            if entry.field.bytes() == 0 {
                *entry.field = Field::grid(nx, ny);
            } else {
                entry.field.window().clear(-GHOSTS..ny + 1 + GHOSTS);
            }
            fill(entry.field, rect)?;
        }
        let shape = [state.patch_nodes()];
        let fills = patch_fields().map(|(name, is_optional)| self.field(name, is_optional, &shape));
        let mut fills = fills.collect::<Result<Vec<_>, _>>()?;
        for solid in &mut state.solids {
            let rect = solid.set.rect;
            let entries = schema::of_patch_mut(solid.set.to_mut(), solid.map.to_mut());
            for (entry, fill) in entries.into_iter().zip(&mut fills) {
                // A stencil may reach beyond the patch, where no solid is near.
                entry.field.reset(
                    rect,
                    if entry.name == schema::DISTANCE { state.blur.far() } else { 0.0 },
                );
                fill(entry.field, rect)?;
            }
        }
        Ok(state)
    }
}

/// The name under which an archive holds its state.
pub(crate) const STATE: &str = "state";
