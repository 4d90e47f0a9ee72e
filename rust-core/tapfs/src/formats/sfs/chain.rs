//! The clusters of one file or folder, in order.

use super::geometry::Cluster;

/// Clusters that follow each other in the image.
#[derive(Clone, Copy)]
struct Run {
    first: Cluster,
    /// The place of `first` in its chain.
    position: u32,
}

#[derive(Clone, Default)]
pub(super) struct Chain {
    runs: Vec<Run>,
    pub len: u32,
    pub last: Option<Cluster>,
}

impl Chain {
    pub fn len(&self) -> u32 {
        self.len
    }

    pub fn head(&self) -> Cluster {
        self.runs[0].first
    }

    pub fn get(&self, position: u32) -> Cluster {
        self.run_from(position).0
    }

    /// The cluster at `position`, and how many lie in a row from there.
    pub fn run_from(&self, position: u32) -> (Cluster, u32) {
        let after = self.runs.partition_point(|run| run.position <= position);
        let run = self.runs[after - 1];
        let end = self.runs.get(after).map_or(self.len, |next| next.position);
        (run.first + (position - run.position), end - position)
    }

    pub fn contains(&self, cluster: Cluster) -> bool {
        (0..self.len).any(|position| self.get(position) == cluster)
    }

    pub fn push(&mut self, cluster: Cluster) {
        if self.last.is_none_or(|last| last + 1 != cluster) {
            self.runs.push(Run { first: cluster, position: self.len });
        }
        (self.len, self.last) = (self.len + 1, Some(cluster));
    }

    pub fn truncate(&mut self, len: u32) {
        self.runs.truncate(self.runs.partition_point(|run| run.position < len));
        self.len = len;
        self.last = len.checked_sub(1).map(|position| self.get(position));
    }
}
