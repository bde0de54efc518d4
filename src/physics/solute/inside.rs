//! What the materials do to a solute: its sources, and their own diffusivities.

use std::ops::Range;

use bevy_ecs::prelude::*;
use bevy_ecs::query::Allow;

use super::space::grid::prelude::*;
use super::space::grid::{
    AXES, Axial, Field, LANES, Node, Rect, Row, Run, Window, each_strip, reduce_strips, vectorized,
};
use super::space::physics::boundary::Layout;
use super::space::physics::state::{Body, Cause, Guest, LevelSet, Settings, Units, at_centres};
use super::workspace::{Reaction, is_sound};
use crate::scene::{Batch, Rate, SoluteInside};

/// A step takes a source as it is at the start for as long as that uses up less than this share of the
/// solute, or changes by less than this share. The rest is taken at the end of the step.
const MILD: f64 = 0.25;

/// The most that a sink is per step. It leaves next to nothing.
const DEEPEST: f64 = 1e4;

/// The range of a diffusivity, in cells squared per step.
const DIFFUSIVITIES: [f64; 2] = [1e-20, 1e9];

pub(super) type Solids<'w, 's> = Query<'w, 's, (&'static Body, &'static LevelSet), Allow<Guest>>;

pub(super) struct Inside<'a> {
    pub settings: &'a Settings,
    pub units: &'a Units,
    pub layout: &'a Layout,
    pub solids: Solids<'a, 'a>,
    /// The middle of the step and its length, in the scene's units.
    pub time: f64,
    pub elapsed: f64,
}

/// What a name in a source stands for.
#[derive(Clone, Copy, PartialEq)]
enum Argument {
    Solute(usize),
    Place(usize),
    Time,
}

impl Inside<'_> {
    /// Calls `visit` with each solid in a `strip` for which `pick` finds something in its material, and
    /// with its share of each cell in a stretch of a row, in order of id.
    fn each_stretch<'b, T: Copy>(
        &'b self,
        (index, strip): (usize, Range<i32>),
        pick: impl Fn(&'b SoluteInside) -> Option<T>,
        mut visit: impl FnMut((&Body, T), Node, &[f32]),
    ) {
        let Some(name) = self.settings.solutes.keys().nth(index) else { return };
        let (within, mut shares) = (Rect::cells(self.units.size()).with(1, strip), Vec::new());
        for image in self.layout.solids_in_strip(within.low[1]) {
            let Ok((body, set)) = self.solids.get(image.entity) else { continue };
            let inside =
                self.settings.materials.get(&body.material).and_then(|it| it.solutes.get(name));
            let Some(picked) = inside.and_then(&pick) else { continue };
            for (by, weight) in image.parts() {
                for row in image.rows_in(within) {
                    let span = set.body(row).start.max(-by[0])
                        ..set.body(row).end.min(within.high[0] - by[0]);
                    covered(set, (row, span.clone()), weight, &mut shares);
                    let Some(first) = shares.iter().position(|&it| it > 0.0) else { continue };
                    let last = shares.iter().rposition(|&it| it > 0.0).unwrap_or(first);
                    visit(
                        (body, picked),
                        row.at(span.start + first as i32).plus(by),
                        &shares[first..=last],
                    );
                }
            }
        }
    }

    /// Finds the sources of one solute. Returns what is wrong with them, and where.
    pub fn react(
        &self,
        index: usize,
        fields: &[Field],
        to: &mut Reaction,
    ) -> Option<(Cause, [f64; AXES])> {
        let of_strip = |strip: Range<i32>, mut to: [Window; 2]| {
            to.iter_mut().for_each(|to| to.clear(strip.clone()));
            let (mut fault, mut values) = (None, Vec::new());
            self.each_stretch(
                (index, strip),
                |it| it.source.as_ref(),
                |(body, source), first, shares| {
                    for (shares, i) in shares.chunks(LANES).zip((first[0]..).step_by(LANES)) {
                        let cells = (first.with(0, i), shares);
                        if let Some((is_formula, cell)) =
                            self.add_source((index, source), fields, cells, &mut values, &mut to)
                        {
                            let name = self
                                .settings
                                .solutes
                                .keys()
                                .nth(index)
                                .cloned()
                                .unwrap_or_default();
                            let cause = match is_formula {
                                true => {
                                    Cause::Rate(format!("source of {name}"), body.material.clone())
                                }
                                false => Cause::Solute(name),
                            };
                            fault = fault.take().or(Some((cause, cell.map(f64::from))));
                        }
                    }
                },
            );
            fault
        };
        reduce_strips([&mut to.gain, &mut to.sink], self.units.size()[1], of_strip, Option::or)
    }

    fn argument(&self, name: &str) -> Argument {
        match name {
            "x" => Argument::Place(0),
            "y" => Argument::Place(1),
            "z" => Argument::Place(2),
            _ => self
                .settings
                .solutes
                .keys()
                .position(|it| it == name)
                .map_or(Argument::Time, Argument::Solute),
        }
    }

    /// Adds a source in the cells from `first` on. Returns one in which it fails, and whether that is
    /// for lack of a value.
    fn add_source(
        &self,
        (index, source): (usize, &Rate),
        fields: &[Field],
        (first, shares): (Node, &[f32]),
        values: &mut Vec<Batch>,
        [gain, sink]: &mut [Window; 2],
    ) -> Option<(bool, Node)> {
        let (row, columns) = (Row::of(first), first[0]..first[0] + shares.len() as i32);
        let read = |index: usize| {
            let (mut batch, cells) = (Batch::default(), fields[index].row(row, columns.clone()));
            batch.0.iter_mut().zip(cells).for_each(|(to, &from)| *to = from.into());
            batch
        };
        let (own, mut own_place) = (read(index), None);
        values.clear();
        for argument in source.names().iter().map(|name| self.argument(name)) {
            own_place = own_place.or((argument == Argument::Solute(index)).then_some(values.len()));
            values.push(match argument {
                Argument::Solute(index) => read(index),
                Argument::Time => Batch([self.time; LANES]),
                Argument::Place(axis) => Batch(std::array::from_fn(|lane| {
                    self.units.point(first.toward(0, lane as i32).map(|at| f64::from(at) + 0.5))
                        [axis]
                })),
            });
        }
        let rates = source.eval_batch(values).0;
        // The same with a little more of the solute tells how stiff the source is.
        let nudges: [f64; LANES] =
            std::array::from_fn(|k| 1e-6 * (own.0[k] + rates[k].abs() * self.elapsed) + 1e-300);
        let nudged = own_place.map_or(rates, |place| {
            values[place] = Batch(std::array::from_fn(|k| own.0[k] + nudges[k]));
            source.eval_batch(values).0
        });
        let (gain, sink) = (gain.row_mut(row, columns.clone()), sink.row_mut(row, columns));
        for (k, &share) in shares.iter().enumerate() {
            let (c, time) = (own.0[k], self.elapsed * f64::from(share));
            let stiffness = ((rates[k] - nudged[k]) / nudges[k]).max(-rates[k] / (c + 1e-300));
            let late = (stiffness * time - MILD * f64::from(share)).clamp(0.0, DEEPEST);
            let gained = (rates[k] * time + late * c) as f32;
            if !(rates[k].is_finite() && is_sound((c as f32 + gained).max(0.0))) {
                return Some((!rates[k].is_finite(), first.toward(0, k as i32)));
            }
            gain[k] += gained;
            sink[k] += late as f32;
        }
        None
    }

    /// Makes the first of `to` the inverse of one solute's diffusivity, in steps per cell squared. Fluid
    /// and solid in one cell are passed in series.
    pub fn resistance(&self, index: usize, to: &mut [Field; 2]) {
        let (units, cells) = (self.units, Rect::cells(self.units.size()));
        let inverse = |diffusivity: f64| {
            let per_step = diffusivity * self.elapsed / (units.length * units.length);
            (1.0 / per_step.clamp(DIFFUSIVITIES[0], DIFFUSIVITIES[1])) as f32
        };
        let fluid =
            inverse(self.settings.solutes.values().nth(index).map_or(0.0, |it| it.diffusivity));
        each_strip(to.each_mut(), cells.high[1], |strip, [mut sums, mut covered]| {
            [&mut sums, &mut covered].into_iter().for_each(|to| to.clear(strip.clone()));
            self.each_stretch(
                (index, strip.clone()),
                |it| it.diffusivity.map(inverse),
                |(_, own), first, shares| {
                    let (row, columns) = (Row::of(first), first[0]..first[0] + shares.len() as i32);
                    let cells = sums
                        .row_mut(row, columns.clone())
                        .iter_mut()
                        .zip(covered.row_mut(row, columns));
                    for ((sum, covered), share) in cells.zip(shares) {
                        (*sum, *covered) = (*sum + share * own, *covered + share);
                    }
                },
            );
            for row in cells.rows_in(&strip) {
                let covered = covered.row(row, cells.columns());
                for (sum, covered) in sums.row_mut(row, cells.columns()).iter_mut().zip(covered) {
                    // A share that falls short of 1 by rounding alone leaves no fluid.
                    *sum += if *covered < 0.9999 { (1.0 - covered) * fluid } else { 0.0 };
                }
            }
        });
    }
}

/// Makes `shares` what a solid covers of some cells of a row, times `weight`.
fn covered(set: &LevelSet, (row, span): (Row, Range<i32>), weight: f32, shares: &mut Vec<f32>) {
    shares.clear();
    if !span.is_empty() {
        vectorized!(simd => {
            let run = Run::new(simd, row, span.clone());
            let phi = set.phi.with_above(run);
            for b in run.blocks() {
                shares.extend(((0.5 - at_centres(&phi, b)).max(0.0).min(1.0) * weight).to_array());
            }
        });
        shares.truncate(span.len());
    }
}
