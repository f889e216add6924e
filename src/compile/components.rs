//! Strongly connected components, by Tarjan's algorithm on an explicit stack.

const UNSEEN: u32 = u32::MAX;

/// The components of a graph of `len` nodes, each after all that it reaches, and each node's
/// place in that list. `edge(node, n)` is the target of the node's `n`th edge.
pub fn components(
    len: usize,
    edge: impl Fn(u32, usize) -> Option<u32>,
) -> (Vec<Vec<u32>>, Vec<u32>) {
    let (mut found, mut component_of) = (Vec::new(), vec![UNSEEN; len]);
    // A node's number is its height on `open`, and `lowest` the least number that it reaches.
    let mut lowest = vec![UNSEEN; len];
    let mut open = Vec::new();
    // Each with its number and the next edge to follow.
    let mut path: Vec<(u32, u32, usize)> = Vec::new();
    for root in 0..len as u32 {
        let mut entering = Some(root).filter(|&root| lowest[root as usize] == UNSEEN);
        loop {
            if let Some(node) = entering.take() {
                lowest[node as usize] = open.len() as u32;
                path.push((node, open.len() as u32, 0));
                open.push(node);
            }
            let Some((node, number, next)) = path.last_mut() else { break };
            match edge(*node, *next) {
                // The edge is looked at again when the search comes back.
                Some(target) if lowest[target as usize] == UNSEEN => entering = Some(target),
                Some(target) => {
                    *next += 1;
                    if component_of[target as usize] == UNSEEN {
                        lowest[*node as usize] =
                            lowest[*node as usize].min(lowest[target as usize]);
                    }
                }
                None => {
                    if lowest[*node as usize] == *number {
                        let members = open.split_off(*number as usize);
                        members
                            .iter()
                            .for_each(|&member| component_of[member as usize] = found.len() as u32);
                        found.push(members);
                    }
                    path.pop();
                }
            }
        }
    }
    (found, component_of)
}
