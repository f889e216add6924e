//! The `ponens` command.

// Loading makes and frees many large vectors, which the system allocator returns to the kernel and
// faults in again each time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    ponens::run_command_line()
}
