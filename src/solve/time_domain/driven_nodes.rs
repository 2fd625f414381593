//! The driven nodes of a 2-D grid, by row, and their currents over time.

use std::ops::Range;

use rayon::prelude::*;

use super::mesh::Mesh2d;
use super::waveform::SourceWaveform;
use crate::radio::C32;
use crate::solve::grid::source::SourceNode;

/// Private fields, since the kernels index by its nodes unchecked.
pub struct DrivenNodes {
    /// In the order of rows and columns, with the medium's ½·cb folded into the currents. A node may have several.
    terms: Vec<SourceNode>,
    /// The terms of each node.
    nodes: Vec<Range<usize>>,
    /// The first node of each row of the mesh, and then their number.
    row_starts: Vec<usize>,
}

impl DrivenNodes {
    /// Panics if a source is outside the mesh.
    pub fn new(mesh: &Mesh2d, sources: &[SourceNode]) -> Self {
        let lattice = mesh.domain().lattice;
        let mut terms = sources.to_vec();
        for source in &terms {
            assert!(source.column < lattice.columns && source.row < lattice.rows, "{source:?} is outside the grid");
        }
        let key = |term: &SourceNode| (term.row, term.column, term.delay_steps.to_bits());
        terms.par_sort_by_key(key);
        terms.dedup_by(|later, earlier| {
            if key(later) == key(earlier) {
                earlier.current += later.current;
            }
            key(later) == key(earlier)
        });
        terms.par_chunk_by_mut(|a, b| a.row == b.row).for_each(|row| {
            let media = mesh.nodes(row[0].row);
            for term in row {
                term.current *= 0.5 * media[term.column].coefficients().cb;
            }
        });
        let mut nodes: Vec<Range<usize>> = Vec::new();
        for own in terms.chunk_by(|a, b| (a.row, a.column) == (b.row, b.column)) {
            let start = nodes.last().map_or(0, |last| last.end);
            nodes.push(start..start + own.len());
        }
        let row_starts =
            (0..=lattice.rows).map(|row| nodes.partition_point(|node| terms[node.start].row < row)).collect();
        Self { terms, nodes, row_starts }
    }

    /// The column and the row of each node.
    pub fn places(&self) -> Vec<[usize; 2]> {
        self.nodes.iter().map(|terms| [self.terms[terms.start].column, self.terms[terms.start].row]).collect()
    }

    /// From the lowest that has a source to the highest.
    pub fn rows(&self) -> Range<usize> {
        match (self.terms.first(), self.terms.last()) {
            (Some(lowest), Some(highest)) => lowest.row..highest.row + 1,
            _ => 0..0,
        }
    }

    /// The number and the column of each node in a row.
    #[inline(always)]
    pub fn in_row(&self, row: usize) -> impl Iterator<Item = (usize, usize)> {
        (self.row_starts[row]..self.row_starts[row + 1]).map(|node| (node, self.terms[self.nodes[node].start].column))
    }

    /// For each node, its current at `count` time steps from `first`.
    pub fn currents(&self, waveform: SourceWaveform, first: f64, count: usize) -> Vec<f32> {
        let carriers = Vec::from_iter((0..count).map(|offset| waveform.carrier(first + offset as f64)));
        let mut currents = vec![0.0; self.nodes.len() * count];
        currents.par_chunks_mut(count).zip(&self.nodes).with_min_len(256).for_each(|(currents, terms)| {
            let mut steady = C32::ZERO;
            for term in &self.terms[terms.clone()] {
                let start = first - f64::from(term.delay_steps);
                if let Some(envelope) = waveform.steady_envelope(start, start + count as f64) {
                    steady += term.current * envelope;
                    continue;
                }
                for (offset, (current, carrier)) in currents.iter_mut().zip(&carriers).enumerate() {
                    *current += (term.current * carrier).re * waveform.envelope(start + offset as f64) as f32;
                }
            }
            for (current, carrier) in currents.iter_mut().zip(&carriers) {
                *current += (steady * carrier).re;
            }
        });
        currents
    }
}
