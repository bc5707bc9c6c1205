//! Splits a matrix into its strongly connected components, by Kosaraju's two searches.

use super::Block;
use crate::method::linear::{Matrix, Pattern};
use std::sync::Arc;

/// Every block that has an entry. The others have only the eigenvalue 0.
pub(super) fn split(matrix: &Matrix, pattern: &Arc<Pattern>) -> Vec<Block> {
    let n = matrix.size;
    let (mut out, mut into) = (vec![Vec::new(); n], vec![Vec::new(); n]);
    for &(i, j, _) in &matrix.entries {
        out[i].push(j);
        into[j].push(i);
    }
    let (mut seen, mut finished, mut path) = (vec![false; n], Vec::new(), Vec::new());
    for root in 0..n {
        path.extend((!std::mem::replace(&mut seen[root], true)).then_some(root));
        while let Some(&state) = path.last() {
            match out[state].pop() {
                Some(next) => {
                    path.extend((!std::mem::replace(&mut seen[next], true)).then_some(next))
                }
                None => finished.extend(path.pop()),
            }
        }
    }
    // For each state, its block and its place there.
    let mut homes: Vec<Option<(usize, usize)>> = vec![None; n];
    let mut blocks: Vec<Block> = Vec::new();
    for root in finished.into_iter().rev() {
        let mut size = 0;
        path.push(root);
        while let Some(state) = path.pop() {
            if homes[state].is_none() {
                homes[state] = Some((blocks.len(), size));
                size += 1;
                path.append(&mut into[state]);
            }
        }
        let matrix = Matrix { size, entries: Vec::new() };
        let (sources, pattern, look) = Default::default();
        blocks.extend((size > 0).then_some(Block { sources, matrix, pattern, look }));
    }
    for (source, &(i, j, _)) in matrix.entries.iter().enumerate() {
        if let (Some((block, row)), Some((other, column))) = (homes[i], homes[j])
            && block == other
        {
            blocks[block].sources.push(source);
            blocks[block].matrix.entries.push((row, column, 0.0));
        }
    }
    blocks.retain(|block| !block.sources.is_empty());
    if let [whole] = &mut blocks[..]
        && whole.matrix.size == n
    {
        (whole.matrix, whole.pattern) = (matrix.clone(), Arc::clone(pattern).into());
    }
    blocks
}
