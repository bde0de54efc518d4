//! One fill on its way to solids, and the patterns that place them one by one.

use std::array::from_fn;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::scene::check::misfit;
use crate::scene::cuboid::Cuboid;
use crate::scene::error::coordinate;
use crate::scene::space::{Body, Crowd, Pose, Space, Template};
use crate::scene::triple::{add, dot};
use crate::scene::turn::of_quaternion;
use crate::scene::{Fill, Pattern, Point3, Scene, Shape, Solid};

/// How often `Random` looks for a place for one solid.
const ATTEMPTS: usize = 20_000;
/// How many of those attempts look for a place where no contact force acts.
const ROOMY_ATTEMPTS: usize = 100;

/// One fill while it is being placed.
pub(super) struct Filling<'a> {
    pub index: usize,
    pub fill: &'a Fill,
    pub region: Cuboid,
    /// The axes along which the region has no end, as it spans a periodic box.
    pub endless: [bool; 3],
    pub solids: Vec<Solid>,
    template: Arc<Template>,
    random: ChaCha8Rng,
}

impl<'a> Filling<'a> {
    pub fn new(index: usize, fill: &'a Fill, space: Space) -> Self {
        let seed = match fill.pattern {
            Pattern::Grid { seed, .. }
            | Pattern::Grid3 { seed, .. }
            | Pattern::Packed3 { seed, .. }
            | Pattern::Random { seed, .. }
            | Pattern::Packed { seed, .. } => seed,
            Pattern::Table { .. } => 0,
        };
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        // Two fills with one seed must not draw the same places.
        random.set_stream(index as u64);
        let region = fill.bounds(space.bounds).within(&space.bounds);
        let endless =
            from_fn(|k| space.wraps[k] && region.size()[k] > 0.99 * space.bounds.size()[k]);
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

    pub fn draw_pose(&mut self) -> Pose {
        while self.fill.tumbles() {
            // Quaternions from a ball turn every way equally often.
            let (real, vector) = (self.draw(), from_fn(|_| self.draw()));
            if real * real + dot(vector, vector) <= 1.0 {
                let (axis, angle) = of_quaternion(real, vector);
                return (axis, angle.to_degrees());
            }
        }
        let drawn = 180.0 * self.draw();
        let is_round = matches!(self.fill.shape, Shape::Disk { .. } | Shape::Sphere { .. });
        (self.fill.axis(), self.fill.angle_degrees.unwrap_or(if is_round { 0.0 } else { drawn }))
    }

    /// A point of the region, as shares of its sides.
    pub fn draw_shares(&mut self) -> Point3 {
        from_fn(|k| if k < self.region.dimensions { self.random.random() } else { 0.0 })
    }

    fn accept(&mut self, body: Body, pose: Pose, crowd: &mut Crowd) {
        let label = format!("solid {} of fills[{}]", self.solids.len(), self.index);
        self.solids.push(self.fill.solid(body.at, pose, body.size));
        crowd.add(body, label);
    }

    pub fn grid(
        &mut self,
        parts: [usize; 3],
        jitter: f64,
        scene: &Scene,
        crowd: &mut Crowd,
    ) -> Result<(), String> {
        let pose = (self.fill.axis(), self.fill.angle_degrees.unwrap_or(0.0));
        let (count, spacing, dimensions) =
            (parts.iter().product(), scene.domain.spacing(), self.region.dimensions);
        for k in 0..count {
            let part = [k % parts[0], k / parts[0] % parts[1], k / parts[0] / parts[1]];
            let centre =
                self.region.at(from_fn(|axis| (part[axis] as f64 + 0.5) / parts[axis] as f64));
            let at = add(
                centre,
                from_fn(|axis| if axis < dimensions { jitter * self.draw() } else { 0.0 }),
            );
            let at = add(at, crowd.space.shift_inside(at));
            let body = Body::new(self.template.clone(), at, pose, self.draw_size());
            if let Some(cause) = misfit(&body, crowd, spacing) {
                return Err(format!(
                    "only {k} of {count} solids fit: the next, at ({}), {cause}; use fewer or \
                     smaller solids, less jitter or another region",
                    at.map(|it| coordinate(it, spacing))[..dimensions].join(", ")
                ));
            }
            self.accept(body, pose, crowd);
        }
        Ok(())
    }

    /// Places the rows of its table, if it has one.
    pub fn list(&mut self, scene: &Scene, crowd: &mut Crowd) -> Result<(), String> {
        let Pattern::Table { path, .. } = self.fill.pattern else { return Ok(()) };
        for (row, mut solid, size) in self.fill.listed() {
            let label = format!("the solid on line {} of {}", row.line, path.as_str());
            solid.shift(crowd.space.shift_inside(solid.at3()));
            let body = Body::new(
                self.template.clone(),
                solid.at3(),
                (solid.axis(), solid.angle_degrees),
                size,
            );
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
                let (shares, pose) = (self.draw_shares(), self.draw_pose());
                let body = Body::new(self.template.clone(), self.region.at(shares), pose, size);
                let fits = self.region.grown(-gap).endless(self.endless).holds(&body.extent())
                    && crowd.obstruction(&body, gap).is_none()
                    && misfit(&body, crowd, spacing).is_none();
                fits.then_some((body, pose))
            });
            let (body, pose) = found.ok_or_else(|| {
                format!(
                    "only {placed} of {count} solids fit; use fewer or smaller solids, a larger \
                     region, or `Packed`, which is denser"
                )
            })?;
            self.accept(body, pose, crowd);
        }
        Ok(())
    }
}
