#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    wavefloor::run(std::env::args_os())
}
