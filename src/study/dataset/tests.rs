//! A data set against the map, against single links, and made in parts.

use std::cell::RefCell;
use std::collections::HashMap;

use super::*;
use crate::plan::settings::Furnishing;
use crate::plan::testing::offices;
use crate::radio::antenna::Pattern;
use crate::radio::db_from_power;
use crate::simulator::Cache;

#[derive(Default)]
struct Kept(RefCell<HashMap<u64, LinkBlock>>);

impl CaseStore<LinkBlock> for Kept {
    fn load(&self, key: u64) -> Option<LinkBlock> {
        self.0.borrow().get(&key).cloned()
    }

    fn save(&self, key: u64, block: &LinkBlock) -> Result<(), CaseError> {
        assert!(self.0.borrow_mut().insert(key, block.clone()).is_none(), "it was solved twice");
        Ok(())
    }
}

fn simulator(solver: SolverKind) -> Simulator {
    let mut plan = offices();
    plan.settings.coverage.furnishing = Furnishing::Office;
    Simulator::new(plan.into(), solver, &Cache::default())
}

/// The same places transmit and receive.
fn spec(count: u32) -> DatasetSpec {
    let place = |index: u32| {
        DVec3::new(0.7 + 2.3 * f64::from(index), 0.7 + f64::from(index * 5 % 9), 1.0 + 0.2 * f64::from(index))
    };
    let sender = |index| Sender { storey: 0, transmitter: Transmitter::new("tx", place(index)), velocity: DVec3::ZERO };
    let listener =
        |index| Listener { storey: 0, position: place(index), antenna: Antenna::default(), velocity: DVec3::X };
    DatasetSpec {
        senders: (0..count).map(sender).collect(),
        listeners: (0..count).map(listener).collect(),
        max_paths: None,
        tones: 1,
        per_case: 2,
    }
}

fn solved(solver: SolverKind, spec: DatasetSpec) -> Dataset {
    run(&simulator(solver), spec, Work::Rest, None, &Progress::silent()).unwrap()
}

#[test]
fn the_paths_add_up_to_the_map_and_to_the_response() {
    let dataset = solved(SolverKind::Rays, spec(5));
    for (sender, block) in dataset.spec.senders.iter().zip(&dataset.blocks) {
        let (query, _) = dataset.query(sender, &[0, 1, 2, 3, 4]);
        let map = simulator(SolverKind::Rays).gains(&[query], &Progress::silent()).unwrap();
        let mut paths = &block.paths[..];
        for (link, &gain) in block.links.iter().zip(&map.gains[0].mean) {
            let own = paths.split_off(..link.paths as usize).unwrap();
            let power: f32 = own.iter().map(|path| path.amplitude.norm_sqr()).sum();
            assert!((power / gain - 1.0).abs() < 1e-4);
            assert!((f64::from(link.path_loss_db) + db_from_power(gain.into())).abs() < 1e-3);
            assert!(own.iter().all(|path| (path.amplitude - path.jones[0][0]).norm() <= 1e-5 * path.amplitude.norm()));
        }
    }
}

#[test]
fn a_limit_on_paths_keeps_the_strongest_and_says_how_much_they_carry() {
    let [all, few] = [None, Some(3)]
        .map(|max_paths| solved(SolverKind::Rays, DatasetSpec { max_paths, ..spec(2) }).blocks.remove(0));
    let mut powers = Vec::from_iter(all.paths[all.links[0].paths as usize..].iter().map(|path| path.power));
    powers.sort_by(|a, b| b.total_cmp(a));
    let share = powers[..3].iter().sum::<f32>() / powers.iter().sum::<f32>();
    assert!(powers.len() > 3 && (few.links[1].kept_share - share).abs() < 1e-5);
    assert_eq!(
        (few.links[1].paths, few.links[1].path_loss_db, &few.responses),
        (3, all.links[1].path_loss_db, &all.responses)
    );
}

#[test]
fn cases_resume_and_merge_into_the_whole() {
    let store = Kept::default();
    let part = |spec, work| run(&simulator(SolverKind::Rays), spec, work, Some(&store), &Progress::silent());
    assert_eq!(part(spec(5), Work::Case(3)).unwrap().senders, 4..5);
    let missing = part(spec(5), Work::Merge).err().unwrap().to_string();
    assert!(missing.starts_with("2 of the cases") && missing.ends_with("number 1"), "{missing}");
    part(spec(5), Work::Rest).unwrap();
    let bytes = |dataset: Dataset| {
        Vec::from_iter(dataset.blocks.iter().map(|it| bytemuck::cast_slice::<_, u8>(&it.paths).to_vec()))
    };
    assert_eq!(bytes(part(spec(5), Work::Merge).unwrap()), bytes(solved(SolverKind::Rays, spec(5))));
    assert!(part(DatasetSpec { tones: 2, ..spec(5) }, Work::Merge).is_err());
}

#[test]
fn a_solver_without_paths_gives_losses_and_says_what_it_ignores() {
    let mut spec = DatasetSpec { tones: 0, ..spec(2) };
    spec.listeners[0].antenna = Antenna::new(Pattern::Dipole, 0.0, 0.0);
    spec.senders[1].transmitter.slant_deg = 45.0;
    let dataset = solved(SolverKind::Multiwall, spec);
    assert!(dataset.blocks[0].links[1].path_loss_db > 40.0 && dataset.blocks[0].paths.is_empty());
    for warning in [Warning::ReceivingAntennaIgnored, Warning::SlantIgnored] {
        assert!(dataset.warnings().contains(&warning.to_string()));
    }
}
