//! The cases, in the order of the page. Each runs with the acoustic solver and default
//! settings, unless its source says otherwise.

mod both;
mod contact;
mod convergence;
mod devices;
mod fluid;
mod paper;
mod rheology;
mod single;
mod slow;
mod space;
mod suspensions;

use crate::Result;
use crate::report::Report;

pub type Case = fn(&mut Report) -> Result;

/// Lists the cases, and makes a test of each one that has a coarse version.
macro_rules! cases {
    ($($file:ident::$case:ident $(=> $test:ident)?,)*) => {
        pub const CASES: &[(&str, Case)] = &[$((stringify!($case), $file::$case)),*];
        $($(
            #[test]
            fn $test() {
                let mut report = Report::new(crate::report::Depth::Coarse);
                $file::$case(&mut report).unwrap();
                println!("{}", report.table());
                assert!(report.passes());
            }
        )?)*
    };
}

cases! {
    fluid::ghia => the_empty_cavity_matches_ghia,
    fluid::taylor_green => a_vortex_decays_at_second_order,
    fluid::cylinder => a_cylinder_feels_schafer_and_tureks_drag,
    single::cavity_disk => a_disk_in_a_cavity_follows_sugiyamas_path,
    single::vortex_disk => the_energy_budget_of_a_disk_in_a_vortex_closes_at_first_order,
    single::faxen => a_stiff_disk_settles_at_faxens_speed,
    single::deformation => slow_shear_deforms_a_disk_by_its_capillary_number,
    single::jeffery => an_ellipse_tumbles_with_jefferys_period,
    paper::rod => nothing_creeps_through_the_rods_anchor,
    paper::rotor => the_rotor_turns_about_its_pivot,
    paper::rotor_scan,
    convergence::convergence => the_rotors_fields_converge,
    paper::two_disks => two_disks_press_part_and_recover,
    paper::bounce => the_disk_bounces_off_the_bar,
    contact::collision => a_collision_conserves_momentum,
    contact::friction => a_disk_on_a_slope_rolls_or_slides_as_coulomb_says,
    contact::adhesion => parting_sticky_faces_takes_the_work_of_adhesion,
    contact::bed => a_settled_bed_comes_to_rest,
    suspensions::mixing => the_layers_of_mixing_overturn_unharmed,
    suspensions::seams => a_solid_on_a_seam_deforms_as_one_in_the_middle,
    suspensions::dense_shear => dense_shear_harms_no_solid,
    rheology::einstein => dilute_stiff_disks_give_einsteins_viscosity,
    rheology::viscosity,
    suspensions::migration,
    suspensions::sedimentation,
    suspensions::gallery,
    slow::pump => a_liquid_that_is_pumped_moves_as_one,
    slow::neck => as_much_leaves_a_neck_as_enters,
    slow::cell_in_water,
    slow::womersley => an_oscillating_force_drives_womersleys_flow,
    slow::array => an_array_of_cylinders_has_sangani_and_acrivoss_drag,
    slow::wall => a_rigid_disk_near_a_wall_has_jeffrey_and_onishis_drag,
    slow::soft_disk => stokes_shear_deforms_a_disk_as_theory_says,
    slow::reversal => rigid_disks_return_when_the_shear_is_undone,
    slow::lift => a_disk_drifts_across_a_channel_as_pan_and_glowinskis,
    slow::contact_range,
    slow::in_si_units,
    both::incompressible_fluid => the_incompressible_solver_matches_ghia,
    both::incompressible_solid => the_incompressible_solver_matches_faxen_and_einstein,
    both::incompressible_contact => the_incompressible_solver_rolls_disks_and_settles_them,
    both::incompressible_mixing,
    both::incompressible_paper,
    devices::pressures => pressures_drive_poiseuilles_and_womersleys_flow,
    devices::couette => a_couette_cell_has_its_torque,
    devices::towing => a_towed_cylinder_feels_the_drag_of_one_in_a_stream,
    devices::layers => a_bonded_layer_oscillates_as_sugiyamas,
    devices::sagging => a_flag_of_eight_cells_sags_as_turek_and_hrons,
    devices::steady_flag,
    devices::heavy_flag,
    devices::light_flag,
    devices::built_in_devices,
    space::sphere_array => an_array_of_spheres_has_zick_and_homsys_drag,
    space::cubic_cavity,
    space::dilute_spheres,
    space::settling_sphere,
    space::soft_sphere => shear_deforms_a_sphere_as_roscoe_says,
    space::spheroid,
    space::extruded => an_extruded_scene_agrees_with_its_plane,
    space::prism => a_free_prism_moves_as_its_disk,
    space::dense_spheres => dense_shear_harms_no_sphere,
    space::built_in_spheres,
}
