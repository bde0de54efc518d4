//! Scenes as text.

use std::path::Path;

use super::error::{Mistakes, did_you_mean};
use super::{Scene, SceneError};

const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/scenes.rs"));

fn options() -> ron::Options {
    ron::Options::default().with_default_extension(ron::extensions::Extensions::IMPLICIT_SOME)
}

impl Scene {
    /// Reads and checks a scene.
    pub fn from_ron(text: &str) -> Result<Self, SceneError> {
        let scene: Self =
            options().from_str(text).map_err(|e| SceneError::new("", e.to_string()))?;
        scene.validate().map(|()| scene)
    }

    /// Reads and checks a scene file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, SceneError> {
        Self::from_ron(
            &std::fs::read_to_string(path).map_err(|e| SceneError::new("", e.to_string()))?,
        )
    }

    /// The built-in scene of this name.
    pub fn builtin(name: &str) -> Result<Self, SceneError> {
        let found = BUILT_IN.iter().find(|scene| scene.0 == name);
        Self::from_ron(
            found.ok_or_else(|| SceneError::new("", did_you_mean(name, Self::builtin_names())))?.1,
        )
    }

    /// The names of the built-in scenes, in alphabetical order.
    pub fn builtin_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|scene| scene.0)
    }

    /// The scene as text that reads back to exactly the same scene.
    pub fn to_ron(&self) -> String {
        options().to_string_pretty(self, Default::default()).expect("a scene is plain data")
    }

    /// Finds every mistake of meaning.
    pub fn validate(&self) -> Result<(), SceneError> {
        let mut mistakes = Mistakes::default();
        for material in
            self.solids.iter().map(|s| &s.material).chain(self.fills.iter().map(|f| &f.material))
        {
            if !self.materials.contains_key(material) {
                mistakes.add("materials", format!("there is no material `{material}`"));
            }
        }
        mistakes.into_result()
    }
}
