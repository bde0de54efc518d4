//! The window, in which people spawn, grab and stir soft solids and record what happens.
//!
//! Three threads keep it responsive. The *worker* owns the simulation; all that the user does
//! reaches it as timed events, so a saved play replays exactly. The *easel* paints the worker's
//! frames with the painter that videos use. The main thread runs Bevy and draws the panels.

mod easel;
mod files;
mod play;
mod ui;
mod worker;

use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::time::Duration;

use bevy::asset::RenderAssetUsages;
use bevy::input::keyboard::Key;
use bevy::log::{Level, LogPlugin};
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat};
use bevy::window::{PrimaryWindow, WindowCloseRequested, WindowResizeConstraints};
use bevy::winit::{UpdateMode, WinitSettings};
use bevy_egui::input::ModifierKeysState;
use bevy_egui::{
    EguiContexts, EguiInputSet, EguiPlugin, EguiPrimaryContextPass, EguiTextureHandle,
};

use files::Source;
use ui::Sandbox;
use worker::frame_time;

/// Opens the window on a built-in scene, a scene file or a checkpoint, and returns when it closes.
/// Call it on the main thread, and only once. What goes wrong is told on standard error.
pub fn open(scene: Option<&str>) -> ExitCode {
    let source = Source::named(scene.unwrap_or("suspension"));
    let sandbox = match source.load().map(Sandbox::new) {
        Ok(sandbox) => sandbox,
        Err(report) => {
            eprintln!("{}", report.trim_end());
            return ExitCode::from(2);
        }
    };

    // Bevy tells of a missing display or adapter only by panicking while it starts.
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let app = panic::catch_unwind(AssertUnwindSafe(build));
    panic::set_hook(usual_hook);
    match app {
        Ok(mut app) => {
            app.insert_non_send(sandbox);
            if app.run().is_success() { ExitCode::SUCCESS } else { ExitCode::from(130) }
        }
        Err(payload) => {
            let text = payload.downcast_ref::<String>().map(String::as_str);
            let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or_default();
            eprintln!(
                "error: cannot open a window: {}\n\
                 To simulate without one: mollify run {} --video out.mp4",
                explain(text),
                scene.unwrap_or("suspension"),
            );
            ExitCode::FAILURE
        }
    }
}

fn explain(panic: &str) -> &str {
    match panic {
        _ if panic.contains("event loop") => "there is no display to put it on",
        _ if panic.contains("GPU") => "there is no usable graphics adapter",
        _ => panic,
    }
}

fn build() -> App {
    let window = Window {
        title: "Mollify".into(),
        resolution: (1280, 720).into(),
        resize_constraints: WindowResizeConstraints {
            min_width: 860.0,
            min_height: 480.0,
            ..default()
        },
        ..default()
    };
    let plugins = DefaultPlugins
        .set(WindowPlugin {
            primary_window: Some(window),
            close_when_requested: false,
            ..default()
        })
        .set(LogPlugin { level: Level::ERROR, filter: "wgpu_hal=off".into(), ..default() });
    let mut app = App::new();
    app.add_plugins((plugins, EguiPlugin::default()))
        .add_systems(Startup, |mut commands: Commands| {
            commands.spawn((Camera2d, Msaa::Off));
        })
        .add_systems(
            PreUpdate,
            keep_chords.after(EguiInputSet::InitReading).before(EguiInputSet::ReadBevyMessages),
        )
        .add_systems(EguiPrimaryContextPass, show);
    app
}

/// egui is told of the modifiers as they are at the end of a frame, so that a Ctrl+Z which begins
/// and ends within a slow one would be a plain Z.
fn keep_chords(keys: Res<ButtonInput<Key>>, mut modifiers: ResMut<ModifierKeysState>) {
    let was_down = |key: Key| keys.pressed(key.clone()) || keys.just_released(key);
    (modifiers.ctrl, modifiers.shift) = (was_down(Key::Control), was_down(Key::Shift));
    modifiers.win = was_down(Key::Super) || was_down(Key::Meta);
}

/// The window and the pace of its event loop.
#[derive(bevy::ecs::system::SystemParam)]
struct Desktop<'w, 's> {
    window: Single<'w, 's, &'static mut Window, With<PrimaryWindow>>,
    close_requests: MessageReader<'w, 's, WindowCloseRequested>,
    exit: MessageWriter<'w, AppExit>,
    pace: ResMut<'w, WinitSettings>,
}

fn show(
    mut sandbox: NonSendMut<Sandbox>,
    mut contexts: EguiContexts,
    mut images: ResMut<Assets<Image>>,
    mut canvas: Local<Option<Handle<Image>>>,
    mut desktop: Desktop,
) -> Result {
    let canvas = canvas.get_or_insert_with(|| images.add(Image::default()));
    if let Some(picture) = sandbox.take_picture() {
        // Straight into a texture: egui's own way converts the pixels one by one.
        let size = Extent3d { width: picture.width(), height: picture.height(), ..default() };
        let image = Image::new(
            size,
            TextureDimension::D2,
            picture.pixels().as_flattened().to_vec(),
            TextureFormat::Rgba8UnormSrgb,
            RenderAssetUsages::default(),
        );
        images.insert(canvas.id(), image)?;
    }
    let texture = contexts.add_image(EguiTextureHandle::Weak(canvas.id()));
    if desktop.close_requests.read().count() > 0 {
        sandbox.ask_to_quit();
    }
    sandbox.show(contexts.ctx_mut()?, texture);

    let title = sandbox.title();
    if desktop.window.title != title {
        desktop.window.title = title;
    }
    let is_idle = sandbox.is_idle();
    let mode = UpdateMode::Reactive {
        wait: if is_idle { Duration::from_millis(250) } else { frame_time() },
        react_to_window_events: is_idle,
        react_to_device_events: false,
        react_to_user_events: true,
    };
    *desktop.pace = WinitSettings { focused_mode: mode, unfocused_mode: mode };
    if sandbox.has_quit() {
        desktop.exit.write(AppExit::Success);
    }
    Ok(())
}
