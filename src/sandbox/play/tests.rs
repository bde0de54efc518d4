//! Plays made by a seeded stream of tool actions.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::measure::Sample;
use crate::scene::{Boundary, Material, Obstacle, Side, Solid, Which};

const SCENE: &str = r#"(
    domain: (min: (0, 0), max: (1.25, 1), cells: 100),
    duration: 10,
    fluid: (viscosity: 0.005, bulk_modulus: 25),
    gravity: (0, -4),
    materials: {"gel": (shear_modulus: 0.2, density: 1.25)},
    fills: [(shape: Disk(radius: 0.07), material: "gel", pattern: Random(count: 6, seed: 1))],
    events: [(time: 0.3, action: Dye(at: (0.5, 0.5), radius: 0.1, count: 20))],
)"#;

fn play() -> Play {
    Play::new(Scene::from_ron(SCENE).unwrap()).unwrap()
}

fn steps(play: &mut Play, count: u32) {
    for _ in 0..count {
        if let Err(failure) = play.step() {
            panic!("{failure}, in\n{}", replay(&play.scene, play.script(), None).to_ron());
        }
    }
}

fn catch_up(play: &mut Play) {
    while play.goal().is_some() {
        play.step().unwrap();
    }
}

fn sample(play: &mut Play) -> Sample {
    play.simulation.sample_at(play.time()).unwrap()
}

/// The whole state, as bytes.
fn state(simulation: &mut Simulation, time: f64) -> Vec<u8> {
    simulation.advance_to(time).unwrap();
    postcard::to_stdvec(&simulation.snapshot()).unwrap()
}

/// Someone who uses every tool and slider, anywhere within its range.
struct Monkey {
    random: ChaCha8Rng,
    kit: Kit,
}

impl Monkey {
    fn within(&mut self, range: std::ops::RangeInclusive<f64>) -> f64 {
        let share = (1.4 * self.random.random::<f64>() - 0.2).clamp(0.0, 1.0);
        match range.into_inner() {
            (low, high) if low > 0.0 => low * (high / low).powf(share),
            (low, high) => low + share * (high - low),
        }
    }

    fn point(&mut self) -> Point3 {
        [self.random.random_range(-0.1..1.35), self.random.random_range(-0.1..1.1), 0.0]
    }

    fn solid(&mut self, limits: &Limits) -> Solid {
        self.kit.shape = self.random.random_range(0..kit::SHAPES.len());
        let least = *self.kit.sizes().start();
        self.kit.size = self.within(least..=1.5 * least);
        self.kit.material = Some(self.material());
        let (speed, angle) = (self.within(0.0..=limits.speed), self.within(-3.0..=3.0));
        let at = self.point();
        Solid { velocity: Some((speed * angle.cos(), speed * angle.sin())), ..self.kit.solid(at) }
    }

    fn material(&mut self) -> String {
        ["gel", "jelly", "float", "rubber"][self.random.random_range(0..4)].into()
    }

    fn sweep(&mut self, play: &mut Play, gesture: &Gesture) -> Result<(), Failure> {
        for _ in 0..3 {
            play.hold(gesture.clone(), self.point());
            (0..self.random.random_range(1..25_u32)).try_for_each(|_| play.step())?;
        }
        play.let_go();
        Ok(())
    }

    fn act(&mut self, play: &mut Play) -> Result<(), Failure> {
        let (limits, solids) = (play.limits, sample(play).solids);
        let chosen = solids.get(self.random.random_range(0..solids.len().max(1)));
        let (solid, (x, y)) =
            chosen.map_or((Which::Id(0), (0.0, 0.0)), |s| (Which::Id(s.id), s.position));
        let at = (x + self.within(-0.08..=0.08), y + self.within(-0.08..=0.08));
        let gravity = -limits.gravity()..=limits.gravity();
        let action = match self.random.random_range(0..20) {
            0..3 => Action::Spawn { solid: self.solid(&limits) },
            3 => {
                let gesture = Gesture::Pour(Box::new(self.solid(&limits)));
                return self.sweep(play, &gesture);
            }
            4 | 5 => {
                play.act(Action::Grab { solid, at }).unwrap();
                return self.sweep(play, &Gesture::Drag);
            }
            6 | 7 => {
                let radius = self.within(self.kit.brushes());
                return self.sweep(play, &Gesture::Stir { radius });
            }
            8 => Action::Pin { solid, at },
            9 => Action::Unpin(solid),
            10 | 11 => Action::Remove(solid),
            12 => Action::Dye { at, radius: 0.1, color: "#ffffff".into(), count: 30 },
            13 => Action::Gravity(self.within(gravity.clone()), self.within(gravity)),
            14 => Action::Viscosity(self.within(limits.viscosity())),
            15 => {
                let to = Boundary::Velocity(
                    self.within(-limits.speed..=limits.speed).into(),
                    0.0.into(),
                );
                Action::Boundary {
                    side: [Side::Top, Side::Bottom][self.random.random_range(0..2)],
                    to,
                }
            }
            16 => {
                let density = Some(self.within(limits.solid_density()));
                let to = Material { density, ..Material::new(self.within(limits.shear_modulus())) };
                Action::Material { name: self.material(), to }
            }
            17 => Action::Recast { solid, material: self.material() },
            18 => {
                match play.simulation.look_at(0.0, |look| look.frame()).unwrap().obstacles.len() {
                    0 => {
                        let shape = crate::scene::Shape::Disk { radius: 0.08 };
                        Action::Build { obstacle: Obstacle::new(shape, (0.6, 0.5)) }
                    }
                    _ => Action::Demolish(0.6, 0.5),
                }
            }
            _ => {
                match self.random.random() {
                    true => play.undo(),
                    false => play.seek(play.time() * 0.98),
                }
                catch_up(play);
                return Ok(());
            }
        };
        let is_spawn = matches!(action, Action::Spawn { .. });
        let change = isize::from(is_spawn)
            - isize::from(matches!(action, Action::Remove(_)) && chosen.is_some());
        match play.act(action) {
            Ok(()) => assert_eq!(sample(play).solids.len(), solids.len().strict_add_signed(change)),
            Err(cause) => {
                assert!(is_spawn && cause.contains("room") || cause.contains("outside"), "{cause}")
            }
        }
        Ok(())
    }
}

/// A soft solid that is pinned in a stream, or crushed, goes beyond what the grid shows. The play
/// then pauses, and must name a solid that is indeed badly stretched, and go on without it.
fn remove_the_culprit(play: &mut Play, failure: &Failure) {
    play.seek(play.horizon);
    catch_up(play);
    let message = failure.to_string().replace(',', " ");
    let culprit = (sample(play).solids.into_iter())
        .filter(|solid| message.contains(&format!("solid {} ", solid.id)))
        .max_by(|a, b| a.max_stretch.total_cmp(&b.max_stretch))
        .unwrap_or_else(|| panic!("no solid is named: {failure}"));
    assert!(culprit.max_stretch > 2.0, "at a stretch of {}, {failure}", culprit.max_stretch);
    play.act(Action::Remove(Which::Id(culprit.id))).unwrap();
}

fn random_play(seed: u64, actions: u32) {
    let mut play = play();
    let mut monkey = Monkey {
        random: ChaCha8Rng::seed_from_u64(seed),
        kit: Kit::new(&play.scene, &play.limits),
    };
    for (name, to) in monkey.kit.spare_materials.clone() {
        play.act(Action::Material { name, to }).unwrap();
    }
    play.undos.clear();
    steps(&mut play, 20);
    for _ in 0..actions {
        play.remember();
        play.begin();
        let acted = monkey.act(&mut play);
        let count = monkey.random.random_range(0..15);
        if let Err(failure) = acted.and_then(|()| (0..count).try_for_each(|_| play.step())) {
            remove_the_culprit(&mut play, &failure);
        }
        let now = sample(&mut play);
        assert!(now.kinetic_energy.is_finite() && now.strain_energy.is_finite());
        let count = |test: fn(&Action) -> bool| {
            play.script().0[..play.position().1].iter().filter(|event| test(&event.action)).count()
        };
        let (spawned, removed) = (
            count(|a| matches!(a, Action::Spawn { .. })),
            count(|a| matches!(a, Action::Remove(_))),
        );
        assert!(now.solids.len() + removed >= 6 + spawned, "a solid is lost at t = {}", now.time);
    }

    let (time, saved) =
        (play.time(), replay(&play.scene, play.script(), Some(play.horizon)).to_ron());
    let mut again = Simulation::with_threads(&Scene::from_ron(&saved).unwrap(), 1).unwrap();
    assert!(state(&mut again, time) == state(&mut play.simulation, time), "the replay differs");
}

#[test]
fn hundreds_of_random_actions_do_no_harm_and_replay_to_the_same_bytes() {
    (1..=3).for_each(|seed| random_play(seed, 400));
}

#[test]
fn undo_and_rewinding_come_back_to_the_same_bytes() {
    let mut play = play();
    steps(&mut play, 30);
    let time = play.time();
    let before = state(&mut play.simulation, time);
    play.act(Action::Remove(Which::Id(2))).unwrap();
    play.act(Action::Gravity(3.0, 0.0)).unwrap();
    steps(&mut play, 30);
    let end = play.time();
    let after = state(&mut play.simulation, end);

    play.seek(time / 2.0);
    play.seek(end);
    catch_up(&mut play);
    assert!(state(&mut play.simulation, end) == after);
    play.reset();
    assert_eq!((play.time(), play.revision(), play.script().0.len()), (0.0, 0, 1));
    play.undo();
    catch_up(&mut play);
    assert!(state(&mut play.simulation, end) == after);
    play.undo();
    catch_up(&mut play);
    assert!(state(&mut play.simulation, time) == before && !play.can_undo());
}

#[test]
fn acting_after_a_rewind_drops_the_users_future_but_not_the_scenes() {
    let mut play = play();
    play.act(Action::Grab { solid: Which::Id(0), at: (0.5, 0.5) }).unwrap();
    steps(&mut play, 4);
    play.act(Action::Release).unwrap();
    play.seek(play.time() / 3.0);
    catch_up(&mut play);
    play.act(Action::ClearDye).unwrap();
    let actions: Vec<_> = play.script().0.iter().map(|event| &event.action).collect();
    assert!(matches!(
        actions[..],
        [Action::Grab { .. }, Action::Release, Action::ClearDye, Action::Dye { .. }]
    ));
}

#[test]
fn the_timeline_stays_within_its_bounds_and_keeps_the_start() {
    let mut play = play();
    for _ in 0..500 {
        play.step().unwrap();
        play.remember();
    }
    assert!(
        play.timeline.bytes()
            <= (256 << 20).min(402 * play.simulation.snapshot().bytes() * 11 / 10)
    );
    assert_eq!(play.timeline.before(0.0).time(), 0.0);
    assert!(play.timeline.before(play.time() / 2.0).time() > 0.45 * play.time());
}

#[test]
fn a_play_in_3d_is_saved_replayed_and_undone() {
    let text = r#"(domain: (min: (0, 0, 0), max: (1.25, 1, 1), cells: 40), duration: 10,
        fluid: (bulk_modulus: 25), materials: {"gel": (shear_modulus: 1)},
        solids: [(shape: Sphere(radius: 0.15), at: (0.3, 0.5, 0.4), material: "gel")])"#;
    let mut play = Play::new(Scene::from_ron(text).unwrap()).unwrap();
    let mut kit = Kit::new(&play.scene, &play.limits);
    kit.material = Some("gel".into());
    for shape in (0..kit.names().len()).rev() {
        kit.shape = shape;
        assert!(kit.solid([0.5; 3]).shape.is_3d());
    }
    play.place(&kit.solid([0.9, 0.5, 0.6])).unwrap();
    play.act(Action::Grab3 { solid: Which::Id(0), at: [0.3, 0.5, 0.4] }).unwrap();
    for gesture in [Gesture::Drag, Gesture::Stir { radius: 0.1 }] {
        for z in [0.4, 0.7] {
            play.hold(gesture.clone(), [0.3, 0.5, z]);
            steps(&mut play, 8);
        }
        play.let_go();
    }
    let (time, solids) = (play.time(), sample(&mut play).solids);
    assert!(solids.len() == 2 && solids[0].z > 0.401 && (solids[1].z - 0.6).abs() < 0.01);

    let saved = replay(&play.scene, play.script(), Some(time)).to_ron();
    assert!(saved.contains("Stir(") && saved.contains("Drag(0.3, 0.5, 0.7)"), "{saved}");
    let mut again = Simulation::new(&Scene::from_ron(&saved).unwrap()).unwrap();
    assert!(state(&mut again, time) == state(&mut play.simulation, time));
    play.undo();
    catch_up(&mut play);
    assert_eq!(sample(&mut play).solids.len(), 1);
}
