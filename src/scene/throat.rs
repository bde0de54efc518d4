//! The openings in a scene's sides, and the narrowest passage that its obstacles and outlets leave.

use std::cell::OnceCell;

use super::terrain::openings::Opening;
use super::terrain::union::Terrain;
use super::terrain::volume::{Volume, axes_along};
use super::triple::join;
use super::{Boundary, Face, Formula, Point3, Scene};

/// The most cross-sections that are measured; otherwise there is one at every cell's edge.
const SECTIONS: usize = 4096;

/// The tightest cross-section on the way of a flow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Throat {
    /// How many times as open the flow's source is.
    pub contraction: f64,
    /// The width of its widest gap, in the scene's units.
    pub gap: f64,
}

/// The open width of a cross-section, or in 3D its open area, and its widest gap.
type Section = (f64, f64);

fn section(parts: impl Iterator<Item = Section>) -> Section {
    parts.fold((0.0, 0.0), |(sum, widest), (open, gap)| (sum + open, gap.max(widest)))
}

/// An uncovered part of a side that is open or has a `Velocity`.
pub(crate) struct Mouth<'a> {
    pub side: Face,
    /// `None` for an outlet.
    pub velocity: Option<[&'a Formula; 3]>,
    /// That of an outlet, unless it is zero.
    pub pressure: Option<&'a Formula>,
    section: Section,
    place: Box<dyn Fn(f64) -> Point3 + 'a>,
}

impl<'a> Mouth<'a> {
    fn of(opening: Opening<'a>) -> Self {
        Self {
            side: Face::ALL[opening.side as usize],
            velocity: opening.velocity.map(|[u, v]| [u, v, Formula::ZERO]),
            pressure: opening.pressure,
            section: (opening.width(), opening.width()),
            place: Box::new(move |share| join(opening.at(share), 0.0)),
        }
    }

    /// The point at a `share` of its length or area, in the scene's coordinates.
    pub fn at(&self, share: f64) -> Point3 {
        (self.place)(share)
    }

    /// Its length or area, in cells.
    pub fn cells(&self) -> f64 {
        self.section.0
    }

    /// The pressure there, if it is an outlet.
    pub fn pressure_at(&self, share: f64, time: f64) -> Option<f64> {
        self.velocity
            .is_none()
            .then(|| self.pressure.map_or(0.0, |it| it.eval3(self.at(share), time)))
    }

    fn is_prescribed(&self) -> bool {
        self.velocity.is_some_and(|it| it[self.side.axis()].constant() != Some(0.0))
    }
}

enum Ground {
    Plane(Terrain),
    Space(Volume),
}

/// The ways that the flow of a valid scene has at t = 0, in either dimension.
pub(crate) struct Passages<'a> {
    scene: &'a Scene,
    ground: Ground,
    sections: [OnceCell<Vec<Section>>; 3],
    pub mouths: Vec<Mouth<'a>>,
}

impl Volume {
    fn mouths<'a>(&self, scene: &'a Scene) -> Vec<Mouth<'a>> {
        let mut mouths = Vec::new();
        for side in Face::ALL {
            let ([a, b], [min, max]) = (axes_along(side.axis()), scene.domain.corners());
            for (kind, from, to) in side.kind(&scene.boundaries).stretches((min[a], max[a])) {
                if kind.velocity().is_none() && !kind.is_open() {
                    continue;
                }
                let all = (0..self.size[b]).flat_map(|j| (0..self.size[a]).map(move |i| [i, j]));
                let (is_free, all) = (
                    self.uncovered(side),
                    all.map(|it| self.on_side(side, it.map(|k| k as f64 + 0.5))),
                );
                let free = all.filter(|&it| is_free(it)).map(|it| self.in_scene(it));
                let points: Vec<_> = free.filter(|it| (from..to).contains(&it[a])).collect();
                let (area, pressure) = (
                    points.len() as f64,
                    if let Boundary::Pressure(it) = kind { Some(it) } else { None },
                );
                let place = Box::new(move |share: f64| points[(share * (area - 1.0)) as usize]);
                mouths.extend((area > 0.0).then(|| Mouth {
                    side,
                    velocity: kind.velocity(),
                    pressure,
                    section: (area, area.sqrt()),
                    place,
                }));
            }
        }
        mouths
    }

    /// Only the narrowest is measured for its gap. The others are taken to be of its kind.
    fn sections(&self, axis: usize, open: f64) -> Vec<Section> {
        let areas = self.areas(axis);
        let least = areas.iter().filter(|it| it.0 > 0 && !self.is_empty()).min();
        let found = least.and_then(|&(area, at)| Some((area as f64, self.widest(axis, at)?.0)));
        let gap =
            |area: f64| found.map_or(open, |(least, gap)| (gap * (area / least).sqrt()).min(open));
        areas.into_iter().map(|(area, _)| (area as f64, gap(area as f64))).collect()
    }
}

impl Terrain {
    fn sections(&self, axis: usize) -> Vec<Section> {
        let count = self.size[axis].min(SECTIONS);
        let lines: Vec<_> =
            (0..=count).map(|k| (k * self.size[axis]) as f64 / count as f64).collect();
        let period = self.wraps[1 - axis].then_some(self.size[1 - axis] as f64);
        let widths = |mut open: Vec<(f64, f64)>| {
            // A gap astride a periodic seam is one gap.
            if let [(0.0, _), .., (from, to)] = open[..]
                && Some(to) == period
            {
                open.pop();
                open[0].0 = from - to;
            }
            section(open.into_iter().map(|(from, to)| (to - from, to - from)))
        };
        self.open_stretches(axis, &lines, 1.0).into_iter().map(widths).collect()
    }
}

impl<'a> Passages<'a> {
    pub fn of(scene: &'a Scene) -> Self {
        let (ground, mouths) = if scene.domain.is_3d() {
            let volume =
                Volume::new(scene.domain, &scene.boundaries, scene.obstacles.iter().enumerate());
            let mouths = volume.mouths(scene);
            (Ground::Space(volume), mouths)
        } else {
            let terrain = Terrain::of(scene);
            let mouths = terrain.openings(&scene.boundaries).into_iter().map(Mouth::of).collect();
            (Ground::Plane(terrain), mouths)
        };
        Self { scene, ground, sections: Default::default(), mouths }
    }

    fn spacing(&self) -> f64 {
        match &self.ground {
            Ground::Plane(terrain) => terrain.domain.spacing(),
            Ground::Space(volume) => volume.domain.spacing(),
        }
    }

    fn size(&self, axis: usize) -> f64 {
        match &self.ground {
            Ground::Plane(terrain) => terrain.size[axis] as f64,
            Ground::Space(volume) => volume.size[axis] as f64,
        }
    }

    /// The axes across `axis` whose sides hold a flow back.
    fn walled(&self, axis: usize) -> impl Iterator<Item = usize> {
        axes_along(axis).into_iter().filter(|&other| !self.scene.boundaries.glide(other))
    }

    fn sections(&self, axis: usize) -> &[Section] {
        self.sections[axis].get_or_init(|| match &self.ground {
            Ground::Plane(terrain) => terrain.sections(axis),
            Ground::Space(volume) => {
                let [a, b] = axes_along(axis).map(|other| self.size(other));
                volume.sections(
                    axis,
                    self.walled(axis).map(|other| self.size(other)).fold(a.max(b), f64::min),
                )
            }
        })
    }

    /// The throat of what is prescribed across the sides of `axis`, unless it has none.
    pub fn throat(&self, axis: usize) -> Option<Throat> {
        let sections = self.sections(axis);
        let outlets = self.mouths.iter().filter(|it| it.velocity.is_none());
        let outlets = Some(section(outlets.map(|it| it.section))).filter(|it| it.0 > 0.0);
        let from_end = |end: usize| {
            let inlets =
                self.mouths.iter().filter(|it| (it.side.axis(), it.side.end()) == (axis, end));
            let source = section(inlets.filter(|it| it.is_prescribed()).map(|it| it.section));
            let mut way = sections.to_vec();
            if end == 1 {
                way.reverse();
            }
            // Before a section that is closed the flow turns aside, at best all round its source.
            let turn = way.iter().position(|section| section.0 <= 0.0).map(|closed| {
                let depth = closed as f64 * self.size(axis) / (way.len() - 1).max(1) as f64;
                let rim = if self.scene.domain.is_3d() { 4.0 * source.0.sqrt() } else { 2.0 };
                (rim * depth, depth)
            });
            let way = way.into_iter().take_while(|it| it.0 > 0.0).chain(turn).chain(outlets);
            self.narrowing(source.0, way.min_by(|a, b| a.0.total_cmp(&b.0))?)
        };
        (0..2).filter_map(from_end).max_by(|a, b| a.contraction.total_cmp(&b.contraction))
    }

    /// The pressure that drives a unit speed through the widest section along `axis`, per unit of
    /// viscosity, if each gap has Poiseuille's flow.
    pub fn resistance(&self, axis: usize) -> f64 {
        let sections = self.sections(axis);
        let (widest, count) =
            (sections.iter().map(|it| it.0).fold(0.0, f64::max), sections.len() as f64);
        let open = sections.iter().filter(|section| section.0 > 0.0);
        // A square duct or a pipe resists about 2.5 times as much as a slot of its width.
        let is_duct = self.scene.domain.is_3d()
            && (self.walled(axis).count() == 2 || self.scene.obstacles.iter().any(|it| it.invert));
        let factor = |open: f64, gap: f64| {
            if is_duct { 12.0 + 16.4 * (gap * gap / open).min(1.3) } else { 12.0 }
        };
        let slots: f64 = open
            .map(|&(open, gap)| factor(open, gap) / (open.max(1.0) * gap.max(1.0).powi(2)))
            .sum();
        slots * widest * self.size(axis) / (count * self.spacing())
    }

    /// The throat of a flow round the box along a periodic `axis`, unless it is as open everywhere.
    pub fn periodic_throat(&self, axis: usize) -> Option<Throat> {
        let sections = self.scene.boundaries.wraps()[axis].then(|| self.sections(axis))?;
        let widest = sections.iter().map(|section| section.0).fold(0.0, f64::max);
        self.narrowing(widest, sections.iter().copied().min_by(|a, b| a.0.total_cmp(&b.0))?)
    }

    /// The narrowest section along `axis` that is open, unless all are alike.
    pub fn narrowest(&self, axis: usize) -> Option<Throat> {
        let sections = self.sections(axis).iter().copied().filter(|section| section.0 > 0.0);
        let widest = sections.clone().map(|section| section.0).fold(0.0, f64::max);
        self.narrowing(widest, sections.min_by(|a, b| a.0.total_cmp(&b.0))?)
    }

    /// The grid makes a gap at least a cell wide, or else closes it.
    fn narrowing(&self, source: f64, (open, gap): Section) -> Option<Throat> {
        (source > open.max(1.0) + 0.5).then(|| Throat {
            contraction: source / open.max(1.0),
            gap: gap.max(1.0) * self.spacing(),
        })
    }
}
