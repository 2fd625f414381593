//! Draws two rooms, maps their signal, and writes the picture to the file that is named, or to `rooms.png`.

use wavefloor::{Error, Metric, Opening, Plan, Progress, Simulator, Solver, Transmitter, Wall};

fn main() -> Result<(), Error> {
    let mut plan = Plan::new("Two rooms");
    let corners = [[0.0, 0.0], [12.0, 0.0], [12.0, 6.0], [0.0, 6.0], [0.0, 0.0]];
    let mut walls: Vec<Wall> = corners.windows(2).map(|ends| Wall::new(ends[0], ends[1], "brick")).collect();
    let mut partition = Wall::new([5.0, 0.0], [5.0, 6.0], "concrete");
    partition.openings.push(Opening::new(4.5, 0.9, 2.1));
    walls.push(partition);
    plan.add_walls(0, &walls)?;
    plan.set_transmitter(&Transmitter::new("Router", [1.5, 1.5, 2.0], 5180.0))?;

    let map = Simulator::new(&plan, Solver::Auto).radio_map(Metric::Rssi, 0, None, &Progress::new())?;
    for warning in map.warnings() {
        eprintln!("warning: {warning}");
    }
    println!("{}", map.summary().join("\n"));
    map.save(std::env::args().nth(1).unwrap_or("rooms.png".into()))
}
