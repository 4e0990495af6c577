// Written by list_items.py from a release. Do not edit.
use crate::{AutoTraits};
use pinna_files::{Column, FileError, StagedDirectory, StagedFile, Table, check_keys, check_output, csv_row, guard_reader, is_leftover, parse_any_toml, parse_number, parse_toml, read_bytes, read_text, read_text_up_to, read_versioned_json, unknown_key, versioned_json, write_atomically};
use serde::{Serialize};
use serde::de::{DeserializeOwned};
use std::ffi::{OsStr};
use std::fmt::{Debug, Display};
use std::fs::{File};
use std::io::{Error};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};

implements!(for['a] [] Column<'a>: AutoTraits + Clone + Copy + Debug);
const _: () = { const fn check<'a>(a: &'a str, b: &'a [&'a str]) -> Column<'a> { Column::<'a>::new(a, b) } };

const _: fn(PathBuf, Error) -> FileError = |path, source| FileError::Read { path, source };
const _: fn(PathBuf, Error) -> FileError = |path, source| FileError::Write { path, source };
const _: fn(PathBuf, String) -> FileError = |path, problem| FileError::Malformed { path, problem };
const _: fn(PathBuf, String) -> FileError = |path, problem| FileError::Unsupported { path, problem };
const _: fn(PathBuf, String) -> FileError = |path, problem| FileError::TooLarge { path, problem };
const _: fn(PathBuf, &'static str) -> FileError = |path, problem| FileError::Occupied { path, problem };
implements!(FileError: Debug + Display + Send + Sync + Unpin + std::error::Error);
const _: () = { fn check(a: &Path, b: impl Into<String>) -> FileError { FileError::malformed(a, b) } };
const _: fn(&Path, Error) -> FileError = FileError::read;
const _: () = { fn check(a: &Path, b: impl Into<String>) -> FileError { FileError::too_large(a, b) } };
const _: () = { fn check(a: &Path, b: impl Into<String>) -> FileError { FileError::unsupported(a, b) } };
const _: fn(&Path, Error) -> FileError = FileError::write;

implements!(StagedDirectory: AutoTraits + Debug);
const _: fn(StagedDirectory) -> Result<(), FileError> = StagedDirectory::commit;
const _: fn(&Path) -> Result<StagedDirectory, FileError> = StagedDirectory::new;
const _: fn(&StagedDirectory, &Path, &[u8]) -> Result<(), FileError> = StagedDirectory::write;

implements!(StagedFile: AutoTraits + Debug);
const _: fn(StagedFile) -> Result<(), FileError> = StagedFile::commit;
const _: fn(&Path) -> Result<StagedFile, FileError> = StagedFile::new;
const _: () = { fn check(a: &mut StagedFile, b: impl FnOnce(&mut File) -> std::io::Result<()>) -> Result<(), FileError> { StagedFile::write_with(a, b) } };

implements!(Table: AutoTraits + Debug);
const _: fn(&Table, usize, &str) -> FileError = Table::error_at;
const _: fn(&Table, usize) -> &str = Table::heading;
const _: for<'s> fn(&'s Table, Column<'_>) -> Result<Vec<&'s str>, FileError> = Table::labels;
const _: () = { fn check(a: &Table) -> impl Iterator<Item = &str> { Table::names(a) } };
const _: fn(&Table, Column<'_>) -> Result<Vec<f64>, FileError> = Table::numbers;
const _: fn(&Table, usize, &[&str]) -> Result<Vec<Option<f64>>, FileError> = Table::numbers_with_gaps;
const _: () = { fn check(a: &Path, b: &str, c: &str, d: impl Fn(&[&str]) -> bool) -> Result<Table, FileError> { Table::of_text(a, b, c, d) } };
const _: fn(&Path, &[Column<'_>]) -> Result<Table, FileError> = Table::read;
const _: fn(&Path, &[&str]) -> Result<Table, FileError> = Table::read_with_any;
const _: fn(&Table, usize) -> Vec<&str> = Table::texts;
const _: () = { fn check(a: &Table) -> impl Iterator<Item = &str> { Table::titles(a) } };
const _: fn(&Path, &str, &str) -> Result<Table, FileError> = Table::with_header;

const _: () = { fn check(a: toml::Table, b: &[impl AsRef<str>]) -> Result<toml::Table, String> { check_keys(a, b) } };

const _: fn(&Path, &[&Path]) -> Result<(), FileError> = check_output;

const _: () = { fn check(a: impl IntoIterator<Item = impl AsRef<str>>) -> String { csv_row(a) } };

const _: () = { fn check<T>(a: &Path, b: impl FnOnce() -> Result<T, FileError>) -> Result<T, FileError> { guard_reader::<T>(a, b) } };

const _: fn(&OsStr) -> bool = is_leftover;

const _: fn(&str) -> Result<toml::Table, String> = parse_any_toml;

const _: fn(&str, &[&str]) -> Option<f64> = parse_number;

const _: () = { fn check(a: &str, b: &[impl AsRef<str>]) -> Result<toml::Table, String> { parse_toml(a, b) } };

const _: fn(&Path, u64) -> Result<Vec<u8>, FileError> = read_bytes;

const _: fn(&Path) -> Result<String, FileError> = read_text;

const _: fn(&Path, u64) -> Result<String, FileError> = read_text_up_to;

const _: () = { fn check<T: DeserializeOwned>(a: &Path, b: u32) -> Result<T, FileError> { read_versioned_json::<T>(a, b) } };

const _: () = { fn check(a: &str, b: &[impl AsRef<str>]) -> String { unknown_key(a, b) } };

const _: () = { fn check(a: u32, b: &impl Serialize) -> String { versioned_json(a, b) } };

const _: fn(&Path, &[u8]) -> Result<(), FileError> = write_atomically;
