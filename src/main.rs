fn main() -> std::process::ExitCode {
    // Without a desktop session, Mesa's search for the desktop's graphics card prints errors that mean nothing.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: there is no other thread yet.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    wavefloor::run(std::env::args_os())
}
