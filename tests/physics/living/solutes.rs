//! Advection, diffusion and sources.

use std::f64::consts::PI;

use super::{SOLVERS, ball, expect, samples};

/// A long wave along the channel dies away by the effective diffusivity.
#[test]
fn a_channel_disperses_as_taylor_and_aris_say() {
    for (solver, inertia) in [SOLVERS[0], SOLVERS[2]] {
        let scene = format!(
            r#"(domain: (min: (0, 0), max: (24, 1), cells: 384), duration: 30, body_force: (0.6, 0),
                fluid: (viscosity: 0.05, inertia: {inertia}), numerics: (solver: {solver}),
                flow: ("6*y*(1 - y)", 0), boundaries: (left: Periodic, right: Periodic),
                solutes: {{"dye": (diffusivity: 0.05, initial: "1 + cos(pi*x/12)")}},
                probes: [(at: (0, 0.25)), (at: (6, 0.25))])"#
        );
        let path = samples(&scene, [15.0, 30.0]);
        let wave = |k: usize| {
            (path[k].probes[0].solutes[0] - 1.0).hypot(path[k].probes[1].solutes[0] - 1.0)
        };
        let found = (wave(0) / wave(1)).ln() / 15.0 / (PI / 12.0).powi(2);
        expect(&format!("dispersion, {solver}"), found, 0.05 * (1.0 + 400.0 / 210.0), 0.03);
    }
}

#[test]
fn a_fast_diffusion_takes_no_more_steps_and_reaches_the_steady_profile() {
    let [slow, fast] = [1e-9, 1e3].map(|diffusivity| {
        crate::end_of(&format!(
            r#"(domain: (min: (0, 0), max: (1e-4, 5e-5), cells: 40), duration: 1e-3,
                fluid: (density: 1000, viscosity: 1e-3), probes: [(at: (2.5e-5, 2e-5))],
                solutes: {{"O2": (diffusivity: {diffusivity:e}, boundaries: (left: 2e20, right: 0))}})"#
        ))
    });
    assert_eq!(slow.step, fast.step);
    expect("steady profile", fast.probes[0].solutes[0] / 1e20, 1.5, 1e-3);
}

/// In a sphere that takes up k c, the middle has m/sinh m of what the surface has, with m² = kR²/D. In
/// a disk it has 1/I₀(m).
#[test]
fn a_cell_that_eats_has_the_profile_of_theory() {
    for (axes, expected) in [(2, 1.0 / 2.279_585), (3, 2.0 / 2_f64.sinh())] {
        let (domain, solid) = ball(axes, 1.5, if axes == 2 { 96 } else { 36 });
        let end = crate::end_of(&format!(
            r#"({domain}, duration: 3, fluid: (viscosity: 1, inertia: false), solids: [({solid})],
                solutes: {{"food": (diffusivity: 1e6, initial: 1, boundaries: (left: 1, right: 1))}},
                materials: {{"it": (rigid: true, solutes: {{"food": (diffusivity: 1, source: "-4*food")}})}},
                probes: [(at: {})])"#,
            super::all(axes, 0.013)
        ));
        expect(&format!("uptake, {axes}D"), end.probes[0].solutes[0], expected, 0.03);
    }
}

#[test]
fn a_stiff_source_settles_and_an_event_adds_what_it_says() {
    let (domain, solid) = ball(2, 2.0, 32);
    let path = samples(
        &format!(
            r#"({domain}, duration: 1, fluid: (viscosity: 1), solids: [({solid})], probes: [(at: (0, 0))],
                solutes: {{"a": (diffusivity: 0), "b": (diffusivity: 0.1)}},
                materials: {{"it": (shear_modulus: 1, solutes: {{"a": (source: "1e5*(3 - a)")}})}},
                events: [(time: 0.5, action: Dissolve(solute: "b", at: (0.5, 0), radius: 1, concentration: 2))])"#
        ),
        [0.4, 1.0],
    );
    assert_eq!(path[0].solutes[1].1, 0.0);
    expect("a stiff source", path[0].probes[0].solutes[0], 3.0, 1e-3);
    expect("what is dissolved", path[1].solutes[1].1, 2.0 * PI, 0.01);
}
