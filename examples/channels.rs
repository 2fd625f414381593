//! Traces the channels along the sample office on another thread, and stops them if they take over a minute.

use std::time::{Duration, Instant};

use wavefloor::{ChannelOptions, Error, Plan, Progress, Receiver, Simulator, Solver};

fn main() -> Result<(), Error> {
    let mut plan = Plan::load("sample:office")?;
    plan.set("rays.floor_db", 40)?;
    let transmitters = plan.transmitters();
    let receivers: Vec<Receiver> = (1..10).map(|step| Receiver::new([4.0 * f64::from(step), 8.0, 1.2])).collect();
    let simulator = Simulator::new(&plan, Solver::Rays);

    let progress = Progress::new();
    let start = Instant::now();
    let channels = std::thread::scope(|scope| {
        let job =
            scope.spawn(|| simulator.channels(&transmitters[..1], &receivers, &ChannelOptions::default(), &progress));
        while !job.is_finished() {
            if start.elapsed() > Duration::from_secs(60) {
                progress.cancel();
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        job.join().expect("a job reports its faults as errors")
    })?;

    for (index, receiver) in receivers.iter().enumerate() {
        let Some(link) = channels.link(0, index) else { continue };
        let [x_m, ..] = receiver.position_m;
        println!("{x_m:>4} m: {:5.1} dB, {:4.1} ns, {} paths", link.path_loss_db, link.rms_delay_ns, link.paths.len());
    }
    Ok(())
}
