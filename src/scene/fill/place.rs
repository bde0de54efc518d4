//! Turns fills into solids.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Fill, Pattern, Region};
use crate::scene::error::Mistakes;
use crate::scene::space::{Body, Crowd, Space, Template};
use crate::scene::vector::add;
use crate::scene::{Point, Scene, SceneError, Solid};

/// How often `Random` looks for a place for one solid.
const ATTEMPTS: usize = 20_000;

impl Scene {
    /// Every solid at t = 0, in order of id: `solids`, then those of each fill.
    pub fn place_solids(&self) -> Result<Vec<Solid>, SceneError> {
        self.validate()?;
        let mut crowd = Crowd::new(Space::of(self), 100);
        for s in &self.solids {
            crowd.add(Body::new(Template::new(&s.shape), s.at, s.angle_degrees, 1.0));
        }
        let mut solids = self.solids.clone();
        let mut mistakes = Mistakes::default();
        for (index, fill) in self.fills.iter().enumerate() {
            let region = fill.region.unwrap_or(crowd.space.region);
            let template: Arc<Template> = Template::new(&fill.shape);
            let (Pattern::Grid { seed, .. }
            | Pattern::Random { seed, .. }
            | Pattern::Packed { seed, .. }) = fill.pattern;
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            rng.set_stream(index as u64);
            let mut draw = || rng.random::<f64>();
            match fill.pattern {
                Pattern::Grid { columns, rows, jitter, .. } => {
                    for k in 0..columns * rows {
                        let shares = (
                            ((k % columns) as f64 + 0.5) / columns as f64,
                            ((k / columns) as f64 + 0.5) / rows as f64,
                        );
                        let size = 1.0 + fill.size_spread * (2.0 * draw() - 1.0);
                        let at = add(
                            region.at(shares),
                            (jitter * (2.0 * draw() - 1.0), jitter * (2.0 * draw() - 1.0)),
                        );
                        let angle = fill.angle_degrees.unwrap_or(0.0);
                        crowd.add(Body::new(template.clone(), at, angle, size));
                        solids.push(solid(fill, at, angle, size));
                    }
                }
                Pattern::Random { count, .. } => {
                    let h = self.domain.spacing();
                    let bounds: Region = region.grown(-h).endless(crowd.space.wraps);
                    for placed in 0..count {
                        let size = 1.0 + fill.size_spread * (2.0 * draw() - 1.0);
                        let found = (0..ATTEMPTS).find_map(|_| {
                            let at = region.at((draw(), draw()));
                            let angle = fill.angle_degrees.unwrap_or(360.0 * draw());
                            let body = Body::new(template.clone(), at, angle, size);
                            (bounds.holds(&body.extent()) && crowd.obstruction(&body, h).is_none())
                                .then_some((body, angle))
                        });
                        let Some((body, angle)) = found else {
                            mistakes.add(
                                format!("fills[{index}].pattern"),
                                format!("only {placed} of {count} solids fit"),
                            );
                            break;
                        };
                        solids.push(solid(fill, body.at, angle, size));
                        crowd.add(body);
                    }
                }
                Pattern::Packed { .. } => {
                    mistakes.add(format!("fills[{index}].pattern"), "not available")
                }
            }
        }
        mistakes.into_result().map(|()| solids)
    }
}

fn solid(fill: &Fill, at: Point, angle_degrees: f64, size: f64) -> Solid {
    let plain = Solid::new(fill.shape.scaled(size), at, &fill.material);
    Solid {
        name: fill.name.clone(),
        angle_degrees,
        velocity: fill.velocity,
        spin: fill.spin,
        ..plain
    }
}
