//! Strongly connected components, by Tarjan's algorithm on an explicit stack.

const UNSEEN: u32 = u32::MAX;

pub struct Components {
    /// The nodes of each component. A component comes after all that it reaches.
    pub members: Vec<Vec<u32>>,
    component_of: Vec<u32>,
}

impl Components {
    /// The place of the node's component in `members`.
    #[inline]
    pub fn of(&self, node: u32) -> usize {
        self.component_of[node as usize] as usize
    }
}

/// A node on the path of the depth-first search.
struct PathNode {
    node: u32,
    /// Its place on the stack of open nodes.
    height: u32,
    next_edge: usize,
}

/// The components of a graph of `len` nodes. `edge(node, n)` is the target of the node's `n`th edge.
pub fn components(len: usize, edge: impl Fn(u32, usize) -> Option<u32>) -> Components {
    let mut found = Components { members: Vec::new(), component_of: vec![UNSEEN; len] };
    // The nodes that have been seen and are in no component yet.
    let mut open = Vec::new();
    // For each node, the lowest place on `open` that it is known to reach.
    let mut lowest = vec![UNSEEN; len];
    let mut path: Vec<PathNode> = Vec::new();
    for root in 0..len as u32 {
        if lowest[root as usize] != UNSEEN {
            continue;
        }
        let mut entering = Some(root);
        loop {
            if let Some(node) = entering.take() {
                lowest[node as usize] = open.len() as u32;
                path.push(PathNode { node, height: open.len() as u32, next_edge: 0 });
                open.push(node);
            }
            let Some(last) = path.last_mut() else { break };
            let node = last.node as usize;
            match edge(last.node, last.next_edge) {
                // The edge is looked at again when the search comes back.
                Some(target) if lowest[target as usize] == UNSEEN => entering = Some(target),
                Some(target) => {
                    last.next_edge += 1;
                    if found.component_of[target as usize] == UNSEEN {
                        lowest[node] = lowest[node].min(lowest[target as usize]);
                    }
                }
                None => {
                    if lowest[node] == last.height {
                        let members = open.split_off(last.height as usize);
                        for &member in &members {
                            found.component_of[member as usize] = found.members.len() as u32;
                        }
                        found.members.push(members);
                    }
                    path.pop();
                }
            }
        }
    }
    found
}
