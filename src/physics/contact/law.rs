//! How strong contact is.

use super::super::blur::Blur;
use super::super::settings::Settings;
use super::super::solid::Moduli;
use super::super::tune;
use super::super::units::Units;

/// The default k_rep, in shear moduli. Outlines that touch then bear about 2G.
const STRENGTH: f32 = 10.0;

/// The scene's contact settings, in the solver's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Law {
    stiffness: f32,
    strength: Option<f32>,
    pub friction: f32,
}

/// The law between two given parties.
#[derive(Clone, Copy, Debug)]
pub(super) struct PairLaw {
    /// k_rep.
    pub strength: f32,
    /// The pair's shear modulus.
    pub shear: f32,
}

impl Law {
    pub fn new(settings: &Settings, units: &Units) -> Self {
        let contact = settings.contact;
        Self {
            stiffness: contact.stiffness as f32,
            strength: contact.strength.map(|strength| (strength / units.stress()) as f32),
            friction: contact.friction as f32,
        }
    }

    fn strength(self, shear: f32) -> f32 {
        self.strength.unwrap_or(self.stiffness * tune!("KREP", STRENGTH) * shear)
    }

    /// The shear modulus of a solid that would need as short a step as this one's contacts do.
    pub fn modulus(self, moduli: Moduli) -> f32 {
        self.strength(moduli.shear) / STRENGTH
    }

    /// Two solids yield like springs in series, so the softer one sets the scale.
    pub(super) fn between(self, own: Moduli, other: Option<Moduli>, _blur: Blur) -> PairLaw {
        let shear = other.map_or(own.shear, |other| 2.0 / (1.0 / own.shear + 1.0 / other.shear));
        PairLaw { strength: self.strength(shear), shear }
    }
}
