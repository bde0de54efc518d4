//! How a scene is drawn.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// How a scene is drawn, in videos and in the sandbox. It has no effect on the results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct View {
    /// What the colours show.
    pub field: Field,
    /// The colours; each field has its own default.
    pub colormap: Option<Colormap>,
    /// The values at the two ends of the colour bar. Left out, they follow the flow, slowly.
    pub range: Option<(f64, f64)>,
    /// How much a solid's own colour hides the field, from 0 to 1. Left out, stresses show
    /// through the solids and the other fields do not.
    pub opacity: Option<f64>,
    /// The colour of the outlines, as `"#rrggbb"`; a tint of the material's if left out.
    pub outline: Option<String>,
    /// The grid that each solid carries with it, which shows its strain and spin.
    pub reference_map: Lines,
    /// Whether arrows show the velocity.
    pub arrows: bool,
    /// Whether bars show the contact forces.
    pub contacts: bool,
    /// Whether anchors are drawn.
    pub anchors: bool,
    /// Whether the time and the colour bar stand below the picture.
    pub legend: bool,
}

impl Default for View {
    fn default() -> Self {
        Self {
            field: Field::default(),
            colormap: None,
            range: None,
            opacity: None,
            outline: None,
            reference_map: Lines::Solid,
            arrows: false,
            contacts: false,
            anchors: true,
            legend: true,
        }
    }
}

impl View {
    /// Switches to `field`, and drops the settings that were chosen for another.
    pub fn show(&mut self, field: Field) {
        if field != self.field {
            (self.field, self.colormap, self.range, self.opacity) = (field, None, None, None);
        }
    }

    /// The colour map in use.
    pub(crate) fn colormap(&self) -> Colormap {
        self.colormap.unwrap_or(match self.field {
            Field::Pressure => Colormap::Dusk,
            Field::Speed => Colormap::Lagoon,
            Field::ShearStress => Colormap::Ember,
            Field::Vorticity | Field::Material => Colormap::Aurora,
        })
    }

    /// The opacity in use.
    pub(crate) fn opacity(&self) -> f64 {
        let is_stress = matches!(self.field, Field::Pressure | Field::ShearStress);
        self.opacity.unwrap_or(if is_stress { 0.0 } else { 1.0 })
    }

    /// What is wrong with it, as the path of each value and the cause.
    pub(crate) fn mistakes(&self) -> Vec<(String, String)> {
        let mut found = Vec::new();
        if let Some((low, high)) = self.range
            && !(low < high && (high - low).is_finite())
        {
            let cause = format!("the range must rise between finite ends, not ({low}, {high})");
            found.push(("view.range".into(), cause));
        }
        if let Some(opacity) = self.opacity.filter(|o| !(0.0..=1.0).contains(o)) {
            let cause = format!("the opacity must be between 0 and 1, not {opacity}");
            found.push(("view.opacity".into(), cause));
        }
        if let Some(color) = self.outline.as_ref().filter(|c| parse_color(c).is_none()) {
            let cause = format!("{color:?} is not a colour: write it as \"#rrggbb\"");
            found.push(("view.outline".into(), cause));
        }
        found
    }
}

/// What the colours of a picture show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Field {
    /// −(σxx + σyy)/2.
    Pressure,
    /// The size of the velocity.
    Speed,
    /// ∂v/∂x − ∂u/∂y.
    #[default]
    Vorticity,
    /// Half the difference of the principal stresses.
    ShearStress,
    /// Each solid in its material's colour.
    Material,
}

impl Field {
    pub(crate) const ALL: [Field; 5] =
        [Self::Vorticity, Self::Speed, Self::Pressure, Self::ShearStress, Self::Material];

    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Pressure => "pressure",
            Self::Speed => "speed",
            Self::Vorticity => "vorticity",
            Self::ShearStress => "shear stress",
            Self::Material => "material",
        }
    }

    pub(crate) fn is_signed(self) -> bool {
        matches!(self, Self::Pressure | Self::Vorticity)
    }
}

impl FromStr for Field {
    type Err = String;

    /// Ignores case and whatever stands between words: `ShearStress`, `shear-stress`.
    fn from_str(text: &str) -> Result<Self, String> {
        let letters = |text: &str| text.replace([' ', '-', '_'], "").to_lowercase();
        Self::ALL.into_iter().find(|field| letters(field.label()) == letters(text)).ok_or_else(
            || {
                let names = Self::ALL.map(|field| field.label().replace(' ', "-"));
                format!("there is no field {text:?}: choose from {}", names.join(", "))
            },
        )
    }
}

/// A scale of colours whose lightness changes evenly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Colormap {
    /// Blue and orange about a dark middle.
    Aurora,
    /// Violet and gold about a dark middle.
    Dusk,
    /// Blue and red about a white middle, for print.
    Paper,
    /// From dark blue through green to pale yellow.
    Lagoon,
    /// From dark purple through red to pale yellow.
    Ember,
    /// From black to white.
    Gray,
}

/// How lines are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Lines {
    /// Not at all.
    Off,
    /// Unbroken.
    Solid,
    /// In dashes.
    Dashed,
}

/// The red, green and blue of `"#rrggbb"`.
pub(crate) fn parse_color(text: &str) -> Option<[u8; 3]> {
    let digits = text.strip_prefix('#')?;
    if digits.len() != 6 || !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return None;
    }
    let [_, rgb @ ..] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
    Some(rgb)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_are_read_however_they_are_spelt() {
        for text in ["ShearStress", "shear-stress", "shear_stress", "Shear stress"] {
            assert_eq!(text.parse(), Ok(Field::ShearStress));
        }
        assert!("heat".parse::<Field>().unwrap_err().contains("vorticity, speed"));
    }

    #[test]
    fn every_mistake_is_named() {
        let view = View {
            range: Some((1.0, f64::NAN)),
            opacity: Some(2.0),
            outline: Some("#+12345".into()),
            ..View::default()
        };
        let paths: Vec<_> = view.mistakes().into_iter().map(|(path, _)| path).collect();
        assert_eq!(paths, ["view.range", "view.opacity", "view.outline"]);
        assert_eq!(parse_color("#e07A5f"), Some([0xe0, 0x7a, 0x5f]));
    }
}
