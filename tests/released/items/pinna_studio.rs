// Written by list_items.py from a release. Do not edit.
use crate::{AutoTraits};
use pinna_files::{FileError};
use pinna_listening::{Session};
use pinna_studio::{Server, Studio};
use std::fmt::{Debug};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path};

implements!(Server: Debug + Send + Sync + Unpin);
const _: fn(&Server) -> String = Server::address;
const _: fn(Session, u16) -> std::io::Result<Server> = Server::listening_test;
const _: fn(Server) -> std::io::Result<()> = Server::run;
const _: fn(Studio, u16) -> std::io::Result<Server> = Server::studio;

implements!(Studio: AutoTraits);
const _: u64 = Studio::UPLOAD_LIMIT_BYTES;
const _: fn(&Studio) -> &Path = Studio::folder;
const _: fn(&Path, &Path) -> Result<Studio, FileError> = Studio::new;
