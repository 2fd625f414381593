//! Opens Wavefloor's window without a console.
//!
//! A Windows program either has a console or is not waited for by a shell. So `wavefloor` has one, for its commands,
//! and this starts it without.

#![forbid(unsafe_code)]
#![windows_subsystem = "windows"]

use std::env;
use std::process::{Command, ExitCode, Stdio};

/// Returns what went wrong.
fn run_wavefloor() -> Result<(), String> {
    let own = env::current_exe().map_err(|error| format!("Wavefloor's folder was not found: {error}"))?;
    let program = own.with_file_name(format!("wavefloor{}", env::consts::EXE_SUFFIX));
    let mut command = Command::new(&program);
    command.args(env::args_os().skip(1)).stdin(Stdio::null());
    #[cfg(windows)]
    {
        const CREATE_NO_WINDOW: u32 = 0x0800_0000;
        std::os::windows::process::CommandExt::creation_flags(&mut command, CREATE_NO_WINDOW);
    }
    let output = command.output().map_err(|error| format!("{} could not be started: {error}", program.display()))?;
    if output.status.success() {
        return Ok(());
    }
    Err(format!("{}\n{}", String::from_utf8_lossy(&output.stderr), output.status))
}

fn main() -> ExitCode {
    let Err(message) = run_wavefloor() else { return ExitCode::SUCCESS };
    rfd::MessageDialog::new()
        .set_level(rfd::MessageLevel::Error)
        .set_title("Wavefloor")
        .set_description(message)
        .show();
    ExitCode::FAILURE
}
