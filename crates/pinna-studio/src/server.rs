//! A server that only this machine's own pages can use.

use std::io;
use std::net::{Ipv4Addr, TcpListener};

use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use pinna_listening::Session;

use crate::failure::Failure;

const POLICY: &str = "default-src 'self'; img-src 'self' data: blob:; media-src 'self' blob:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'";

/// A port on 127.0.0.1, and what is served there.
#[derive(Debug)]
pub struct Server {
    listener: TcpListener,
    router: Router,
    port: u16,
}

impl Server {
    /// For a listening test. A `port` of 0 takes any that is free.
    pub fn listening_test(session: Session, port: u16) -> io::Result<Self> {
        Self::bind(crate::listening::router(session), port)
    }

    /// For the studio.
    pub fn studio(studio: crate::Studio, port: u16) -> io::Result<Self> {
        Self::bind(studio.router(), port)
    }

    fn bind(router: Router, port: u16) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        listener.set_nonblocking(true)?;
        let port = listener.local_addr()?.port();
        let router = router
            .fallback(async || Failure::missing())
            .layer(middleware::from_fn_with_state(port, guard));
        Ok(Self { listener, router, port })
    }

    /// What to open in a browser.
    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/", self.port)
    }

    /// Serves until the process ends.
    pub fn run(self) -> io::Result<()> {
        tokio::runtime::Builder::new_multi_thread()
            .worker_threads(2)
            .enable_all()
            .build()?
            .block_on(self.serve())
    }

    pub(crate) async fn serve(self) -> io::Result<()> {
        use axum::serve::ListenerExt;
        // Small replies must not wait for an acknowledgement of the last.
        let listener = tokio::net::TcpListener::from_std(self.listener)?
            .tap_io(|stream| _ = stream.set_nodelay(true));
        axum::serve(listener, self.router).await
    }
}

/// Any web page can make a browser call 127.0.0.1. A foreign `Host` means that a name was pointed
/// here, and a foreign `Origin` or `Sec-Fetch-Site` that another page is calling.
fn is_allowed(request: &Request, port: u16) -> bool {
    let values = |name: &str| {
        request
            .headers()
            .get_all(name)
            .iter()
            .map(|value| value.to_str().unwrap_or("?").to_ascii_lowercase())
            .collect::<Vec<_>>()
    };
    let is_own = |host: &str| {
        ["127.0.0.1", "localhost"]
            .iter()
            .any(|name| host == format!("{name}:{port}") || (port == 80 && host == *name))
    };
    let is_link_to_front = request.uri().path() == "/" && values("sec-fetch-mode") == ["navigate"];
    matches!(&values("host")[..], [host] if is_own(host))
        && values("origin").iter().all(|origin| origin.strip_prefix("http://").is_some_and(is_own))
        && (is_link_to_front
            || values("sec-fetch-site").iter().all(|site| site == "same-origin" || site == "none"))
}

async fn guard(State(port): State<u16>, request: Request, next: Next) -> Response {
    if !is_allowed(&request, port) {
        return Failure(
            StatusCode::FORBIDDEN,
            format!("Only pages from http://127.0.0.1:{port}/ may use this server."),
        )
        .into_response();
    }
    let mut response = next.run(request).await;
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}
