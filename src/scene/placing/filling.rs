//! One fill on its way to solids, and the patterns that place them one by one.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::scene::check::misfit;
use crate::scene::error::coordinate;
use crate::scene::space::{Body, Crowd, Space, Template};
use crate::scene::vector::add;
use crate::scene::{Fill, Pattern, Point, Region, Scene, Shape, Solid};

/// How often `Random` looks for a place for one solid.
const ATTEMPTS: usize = 20_000;
/// How many of those attempts look for a place where no contact force acts.
const ROOMY_ATTEMPTS: usize = 100;

/// One fill while it is being placed.
pub(super) struct Filling<'a> {
    pub index: usize,
    pub fill: &'a Fill,
    pub region: Region,
    /// The axes along which the region has no end, as it spans a periodic box.
    pub endless: (bool, bool),
    pub solids: Vec<Solid>,
    template: Arc<Template>,
    random: ChaCha8Rng,
}

impl<'a> Filling<'a> {
    pub fn new(index: usize, fill: &'a Fill, space: Space) -> Self {
        let seed = match fill.pattern {
            Pattern::Grid { seed, .. }
            | Pattern::Random { seed, .. }
            | Pattern::Packed { seed, .. } => seed,
            Pattern::Table { .. } => 0,
        };
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        // Two fills with one seed must not draw the same places.
        random.set_stream(index as u64);
        let region = fill.region.map_or(space.region, |region| region.within(&space.region));
        let (size, period) = (region.size(), space.region.size());
        let endless =
            (space.wraps.0 && size.0 > 0.99 * period.0, space.wraps.1 && size.1 > 0.99 * period.1);
        let template = Template::new(&fill.shape);
        Self { index, fill, region, endless, solids: Vec::new(), template, random }
    }

    pub fn path(&self) -> String {
        format!("fills[{}].pattern", self.index)
    }

    /// A number between −1 and 1.
    fn draw(&mut self) -> f64 {
        2.0 * self.random.random::<f64>() - 1.0
    }

    pub fn draw_size(&mut self) -> f64 {
        1.0 + self.fill.size_spread * self.draw()
    }

    pub fn draw_angle(&mut self) -> f64 {
        let drawn = 180.0 * self.draw();
        let is_round = matches!(self.fill.shape, Shape::Disk { .. });
        self.fill.angle_degrees.unwrap_or(if is_round { 0.0 } else { drawn })
    }

    /// A point of the region, as shares of its width and height.
    pub fn draw_shares(&mut self) -> Point {
        (self.random.random(), self.random.random())
    }

    fn accept(&mut self, body: Body, angle_degrees: f64, crowd: &mut Crowd) {
        let label = format!("solid {} of fills[{}]", self.solids.len(), self.index);
        self.solids.push(self.fill.solid(body.at, angle_degrees, body.size));
        crowd.add(body, label);
    }

    pub fn grid(
        &mut self,
        columns: usize,
        rows: usize,
        jitter: f64,
        scene: &Scene,
        crowd: &mut Crowd,
    ) -> Result<(), String> {
        let (angle, spacing) = (self.fill.angle_degrees.unwrap_or(0.0), scene.domain.spacing());
        let share = |index: usize, count: usize| (index as f64 + 0.5) / count as f64;
        for k in 0..columns * rows {
            let centre = self.region.at((share(k % columns, columns), share(k / columns, rows)));
            let at = add(centre, (jitter * self.draw(), jitter * self.draw()));
            let at = add(at, crowd.space.shift_inside(at));
            let body = Body::new(self.template.clone(), at, angle, self.draw_size());
            if let Some(cause) = misfit(&body, crowd, spacing) {
                return Err(format!(
                    "only {k} of {} solids fit: the next, at ({}, {}), {cause}; use fewer or \
                     smaller solids, less jitter or another region",
                    columns * rows,
                    coordinate(at.0, spacing),
                    coordinate(at.1, spacing)
                ));
            }
            self.accept(body, angle, crowd);
        }
        Ok(())
    }

    /// Places the rows of its table, if it has one.
    pub fn list(&mut self, scene: &Scene, crowd: &mut Crowd) -> Result<(), String> {
        let Pattern::Table { path, .. } = self.fill.pattern else { return Ok(()) };
        for (row, mut solid, size) in self.fill.listed() {
            let label = format!("the solid on line {} of {}", row.line, path.as_str());
            solid.at = add(solid.at, crowd.space.shift_inside(solid.at));
            let body = Body::new(self.template.clone(), solid.at, solid.angle_degrees, size);
            if let Some(cause) = misfit(&body, crowd, scene.domain.spacing()) {
                return Err(format!("{label} {cause}"));
            }
            self.solids.push(solid);
            crowd.add(body, label);
        }
        Ok(())
    }

    pub fn scatter(
        &mut self,
        count: usize,
        scene: &Scene,
        crowd: &mut Crowd,
    ) -> Result<(), String> {
        let spacing = scene.domain.spacing();
        // The largest go first, while there is still room for them.
        let mut sizes: Vec<_> = (0..count).map(|_| self.draw_size()).collect();
        sizes.sort_by(|a, b| b.total_cmp(a));
        for (placed, size) in sizes.into_iter().enumerate() {
            let found = (0..ATTEMPTS).find_map(|attempt| {
                let roomy = 2.0 * scene.numerics.transition_width;
                let gap = spacing * if attempt < ROOMY_ATTEMPTS { roomy } else { 1.0 };
                let (shares, angle) = (self.draw_shares(), self.draw_angle());
                let body = Body::new(self.template.clone(), self.region.at(shares), angle, size);
                let fits = self.region.grown(-gap).endless(self.endless).holds(&body.extent())
                    && crowd.obstruction(&body, gap).is_none()
                    && misfit(&body, crowd, spacing).is_none();
                fits.then_some((body, angle))
            });
            let (body, angle) = found.ok_or_else(|| {
                format!(
                    "only {placed} of {count} solids fit; use fewer or smaller solids, a larger \
                     region, or `Packed`, which is denser"
                )
            })?;
            self.accept(body, angle, crowd);
        }
        Ok(())
    }
}
