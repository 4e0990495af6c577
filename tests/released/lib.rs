//! Compiles only while every public item of the last release can be used as it could then.
//! An error in `items/` means that a user's program would break: restore the item, and leave the
//! check as it is. See "Compatibility" in `docs/developing.md`.

// Nothing here runs, and a deprecated item still keeps the promise.
#![allow(unused, deprecated, irrefutable_let_patterns, clippy::all)]

use std::panic::{RefUnwindSafe, UnwindSafe};

/// What the compiler implements for a type whose fields all have it. A private field can take
/// these away.
trait AutoTraits {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> AutoTraits for T {}

/// The type has these traits: `Type: Bounds`, or `for[parameters] [where clause] Type: Bounds`.
macro_rules! implements {
    (for[$($parameters:tt)*] [$($clause:tt)*] $type:ty: $($bounds:tt)+) => {
        const _: () = {
            fn check<$($parameters)*>(value: $type) -> impl $($bounds)+ $($clause)* {
                value
            }
        };
    };
    ($type:ty: $($bounds:tt)+) => {
        implements!(for[] [] $type: $($bounds)+);
    };
}

/// The struct or variant has at least these public fields, with exactly these types.
macro_rules! fields {
    ([$($parameters:tt)*] $type:ty => $path:path { $($field:tt: $field_type:ty),+ }) => {
        const _: () = {
            fn check<$($parameters)*>(whole: &$type) {
                $(if let $path { $field: value, .. } = whole {
                    // Within a finished tuple, a reference is no longer coerced.
                    let found = (value,);
                    let _: (&$field_type,) = found;
                })+
            }
        };
    };
}

/// The enum has these variants, and `as` turns them into these numbers.
macro_rules! discriminants {
    ($type:ty: $($variant:ident = $number:literal),+) => {
        $(const _: () = assert!(<$type>::$variant as isize == $number);)+
    };
}

#[rustfmt::skip]
mod items;
