//! Scenes as text.
//!
//! Bytes are decoded, then parsed into a tree that remembers where each value stood. Overrides
//! edit that tree, `ron` and `serde` turn it into a [`Scene`], and a mistake of meaning finds its
//! line by following its path through the tree.

mod convert;
mod set;
mod syntax;
mod tree;
mod triples;
mod write;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::attach::Library;
use super::error::{Mistakes, did_you_mean};
use super::{Mistake, Place, Scene, SceneError, decode, limits, path};
pub(crate) use syntax::split_list;
use tree::{Node, Origin};

const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/scenes.rs"));

impl Scene {
    /// Reads a scene from RON, and [validates](Self::validate) it. The files that it names are
    /// looked for from the working directory.
    ///
    /// ```
    /// let text = "(domain: (min: (0, 0), max: (2, 1), cells: 64), duration: 5)";
    /// assert_eq!(mollify::scene::Scene::from_ron(text)?.domain.rows(), 32);
    /// # Ok::<(), mollify::scene::SceneError>(())
    /// ```
    pub fn from_ron(text: &str) -> Result<Self, SceneError> {
        Source::parse("scene", text, Library::in_folder(Path::new("")))?.into_scene()
    }

    /// Reads a scene file in UTF-8, UTF-16 or Windows-1252, and [validates](Self::validate) it.
    ///
    /// A file that is not Unicode is refused if its names or title cannot be Western European.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, SceneError> {
        let source = Source::load(path.as_ref())?;
        match source.doubt() {
            Some(doubt) if source.tree.has_string(&decode::is_misread) => {
                Err(SceneError::new("", doubt))
            }
            _ => source.into_scene(),
        }
    }

    /// The built-in scene of this name.
    pub fn builtin(name: &str) -> Result<Self, SceneError> {
        Source::parse(name, builtin_text(name)?, Library::default())?.into_scene()
    }

    /// The names of the built-in scenes, in alphabetical order.
    pub fn builtin_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|scene| scene.0)
    }

    /// The scene as readable RON, which reads back to exactly the same scene.
    pub fn to_ron(&self) -> String {
        write::to_ron(self)
    }
}

/// Reads what [`Scene::to_ron`] wrote, which may be longer than a scene file is allowed to be.
pub(crate) fn read_saved(text: &str) -> Result<Scene, SceneError> {
    let with_triples = || {
        convert::to_scene(
            &mut syntax::parse(text, &mut Vec::new()).filter(triples::is_3d)?,
            &mut Vec::new(),
        )
    };
    let scene = convert::options()
        .from_str(text)
        .or_else(|error| with_triples().ok_or_else(|| SceneError::new("", error.to_string())))?;
    let scene = Scene { is_stored: super::whole::Stored(true), ..scene };
    scene.validate().map(|()| scene)
}

/// The file of a built-in scene, with its comments.
pub(crate) fn builtin_text(name: &str) -> Result<&'static str, SceneError> {
    BUILT_IN.iter().find(|scene| scene.0 == name).map(|scene| scene.1).ok_or_else(|| {
        let hint = did_you_mean(name, Scene::builtin_names());
        SceneError::new("", format!("there is no built-in scene `{name}`; {hint}"))
    })
}

/// A scene that is not yet validated, with the text that it came from.
#[derive(Clone)]
pub(crate) struct Source {
    file: String,
    text: String,
    tree: Node,
    scene: Scene,
    doubt: Option<String>,
    library: Library,
    /// What is wrong with the files that it names.
    unread: Mistakes,
}

impl Source {
    /// Reads the file at `argument` or, if there is none, the built-in scene of that name.
    pub fn open(argument: &Path) -> Result<Self, SceneError> {
        let name = argument.to_string_lossy();
        let is_file = argument.exists() && !argument.is_dir();
        match builtin_text(&name) {
            Ok(text) if !is_file => Self::parse(&name, text, Library::default()),
            Err(_) if !argument.exists() && !name.contains(['.', '/', '\\']) => {
                let with_extension = argument.with_extension("ron");
                let hint = match with_extension.exists() {
                    true => format!("did you mean `{}`?", with_extension.display()),
                    false => did_you_mean(&name, Scene::builtin_names()),
                };
                let message = format!("`{name}` is neither a file nor a built-in scene; {hint}");
                Err(SceneError::new("", message))
            }
            _ => Self::load(argument),
        }
    }

    pub fn load(path: &Path) -> Result<Self, SceneError> {
        let file = path.display().to_string();
        let unreadable =
            |cause: String| SceneError::new("", format!("cannot read {file}: {cause}"));
        if path.is_dir() {
            return Err(unreadable("it is a folder, not a scene file".into()));
        }
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| unreadable(error.to_string()))?;
        check_size(&file, bytes.len())?;
        let (text, doubt) = decode::decode(&bytes).map_err(unreadable)?;
        let doubt = doubt.map(|doubt| format!("{file}:{doubt}"));
        match Self::parse(&file, &text, Library::in_folder(path.parent().unwrap_or(path))) {
            Ok(source) => Ok(Self { doubt, ..source }),
            Err(mut error) => {
                doubt.into_iter().for_each(|doubt| error.0.add("", doubt));
                Err(error)
            }
        }
    }

    /// A warning, if the file's encoding had to be guessed.
    pub fn doubt(&self) -> Option<String> {
        self.doubt.clone()
    }

    /// The scene of a run that is under way, whose files are looked for from the working directory.
    pub fn of_run(file: &str, scene: &Scene) -> Result<Self, SceneError> {
        Self::parse(file, &scene.to_ron(), Library::in_folder(Path::new("")))
    }

    fn parse(file: &str, text: &str, library: Library) -> Result<Self, SceneError> {
        check_size(file, text.len())?;
        let text = decode::tidy(text);
        let mut slips = Vec::new();
        let read = syntax::parse(&text, &mut slips)
            .and_then(|mut tree| Some((convert::to_scene(&mut tree, &mut slips)?, tree)));
        let mut mistakes = Mistakes::default();
        for slip in &slips {
            let place = (!mistakes.is_full()).then(|| Place::new(file, &text, slip.span.clone()));
            mistakes.push(Mistake {
                path: slip.path.clone(),
                message: slip.message.clone(),
                place,
            });
        }
        let Some((mut scene, tree)) = read else {
            return Err(SceneError(mistakes));
        };
        let unread = library.attach(&mut scene);
        let source = Self { file: file.into(), text, tree, scene, doubt: None, library, unread };
        if !slips.is_empty()
            && let Err(mut further) = source.validate()
        {
            // What stands in for a bad formula must not be blamed for anything.
            let repaired = |path| slips.iter().any(|slip| slip.path.starts_with(path));
            further
                .0
                .kept
                .retain(|mistake| mistake.path != "boundaries" || !repaired("boundaries"));
            mistakes.append(further);
        }
        mistakes.into_result().map(|()| source)
    }

    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    pub fn validate(&self) -> Result<(), SceneError> {
        let checked = self.unread.clone().into_result().and_then(|()| self.scene.validate());
        checked.map_err(|error| self.locate(error))
    }

    pub fn into_scene(self) -> Result<Scene, SceneError> {
        self.validate().map(|()| self.scene)
    }

    /// Gives each mistake its place in the text, or names the option that set its value.
    pub fn locate(&self, mut error: SceneError) -> SceneError {
        let unplaced = |mistake: &&mut Mistake| mistake.place.is_none() && !mistake.path.is_empty();
        for mistake in error.0.kept.iter_mut().filter(unplaced) {
            match self.tree.origin_of(&path::segments(&mistake.path)) {
                Origin::Text(span) => {
                    mistake.place = Some(Place::new(&self.file, &self.text, span))
                }
                Origin::Option(option) => mistake.message += &format!(" (set by {option})"),
                Origin::Default => {}
            }
        }
        error
    }
}

fn check_size(file: &str, bytes: usize) -> Result<(), SceneError> {
    if bytes <= limits::FILE_BYTES {
        return Ok(());
    }
    let limit = limits::FILE_BYTES >> 20;
    Err(SceneError::new("", format!("{file} is over the limit of {limit} MiB for a scene file")))
}
