//! The `pinna` program.

mod allocator;

fn main() -> std::process::ExitCode {
    pinna::main(pinna::built_in_registry())
}
