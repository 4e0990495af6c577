//! The pages' files.

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

/// Each file's name under `web/`, and its text.
pub(crate) type Assets = &'static [(&'static str, &'static str)];

macro_rules! assets {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../web/", $name)))),*]
    };
}

pub(crate) const LISTENING: Assets = assets![
    "listen/index.html",
    "shared/base.css",
    "shared/dom.js",
    "shared/request.js",
    "listen/listen.css",
    "listen/main.js",
    "listen/deck.js",
    "listen/forms.js"
];

pub(crate) const STUDIO: Assets = assets![
    "studio/index.html",
    "shared/base.css",
    "shared/dom.js",
    "shared/request.js",
    "vendor/uplot.js",
    "vendor/uplot.css",
    "studio/studio.css",
    "studio/main.js",
    "studio/api.js",
    "studio/widgets.js",
    "studio/files.js",
    "studio/plots.js",
    "studio/sound.js",
    "studio/sphere.js",
    "studio/stream.js",
    "studio/latent-map.js",
    "studio/sound-space.js",
    "studio/views/hrtf.js",
    "studio/views/render.js",
    "studio/views/recording.js",
    "studio/views/runs.js",
    "studio/views/latent.js",
    "studio/views/player.js",
    "studio/views/analyse.js",
    "studio/views/listen.js",
];

/// Serves each file at its name, and the first at `/` instead.
pub(crate) fn router<S: Clone + Send + Sync + 'static>(assets: Assets) -> Router<S> {
    assets.iter().enumerate().fold(Router::new(), |router, (index, &(name, text))| {
        let kind = match name.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            _ => "text/javascript; charset=utf-8",
        };
        router.route(
            &format!("/{}", if index == 0 { "" } else { name }),
            get(move || async move { ([(CONTENT_TYPE, kind)], text) }),
        )
    })
}
