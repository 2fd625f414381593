//! Groups of lines that stand apart from each other.

use crate::plan::geometry::{Bounds, Segment};

pub struct Cluster {
    pub bounds: Bounds,
    /// Indices of its lines.
    pub members: Vec<usize>,
}

/// Joins lines whose boxes come within `gap` of each other, until no two groups' boxes do.
pub fn clusters(lines: &[Segment], gap: f64) -> Vec<Cluster> {
    // Long lines first, so that most others fall into a box that is there already.
    let mut order = Vec::from_iter(0..lines.len());
    order.sort_by_cached_key(|&index| std::cmp::Reverse(lines[index].length().to_bits()));
    let mut clusters: Vec<Cluster> = Vec::new();
    for index in order {
        let bounds = lines[index].bounds();
        if let Some(around) = clusters.iter_mut().find(|cluster| cluster.bounds.union(bounds) == cluster.bounds) {
            around.members.push(index);
            continue;
        }
        let mut grown = Cluster { bounds, members: vec![index] };
        while let Some(near) = clusters.iter().position(|other| other.bounds.touches(&grown.bounds.grown(gap))) {
            let mut other = clusters.swap_remove(near);
            if other.members.len() > grown.members.len() {
                std::mem::swap(&mut other.members, &mut grown.members);
            }
            grown.members.append(&mut other.members);
            grown.bounds = grown.bounds.union(other.bounds);
        }
        clusters.push(grown);
    }
    clusters
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::plan::testing::{place, seeded};

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn every_line_is_in_one_cluster_and_clusters_stand_apart(ends in prop::collection::vec((place(), place()), 0..40)) {
            let lines = Vec::from_iter(ends.iter().map(|(from, span)| Segment::new(*from, from + 0.1 * span)));
            let found = clusters(&lines, 0.3);
            let mut members = Vec::from_iter(found.iter().flat_map(|cluster| cluster.members.iter().copied()));
            members.sort_unstable();
            prop_assert!(members.into_iter().eq(0..lines.len()));
            for (index, cluster) in found.iter().enumerate() {
                prop_assert!(found[..index].iter().all(|other| !other.bounds.touches(&cluster.bounds.grown(0.3))));
            }
        }
    }
}
