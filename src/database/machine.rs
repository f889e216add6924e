//! How much memory the process may have. This is known on Linux only.

use std::path::{Component, Path, PathBuf};

/// Gives the text of a file, if there is one.
type ReadFile<'a> = &'a dyn Fn(&Path) -> Option<String>;

#[derive(Clone, Copy)]
enum CgroupVersion {
    One,
    Two,
}

/// The bytes of memory of the machine, or the limit of the process's control group if that is less.
pub fn machine_memory() -> Option<usize> {
    let read = |path: &Path| Some(String::from_utf8_lossy(&std::fs::read(path).ok()?).into_owned());
    Some(least_memory(&read)?.try_into().unwrap_or(usize::MAX))
}

fn least_memory(read: ReadFile<'_>) -> Option<u64> {
    let kilobytes = number_after("MemTotal:", &read("/proc/meminfo".as_ref())?)?;
    let mut least = kilobytes.saturating_mul(1024);
    let groups = read("/proc/self/cgroup".as_ref()).unwrap_or_default();
    let mounts = read("/proc/self/mountinfo".as_ref()).unwrap_or_default();
    for mount in mounts.lines().filter_map(CgroupMount::parse) {
        // The limit of a group holds for all groups below it too.
        for group in mount.own_group(&groups).ancestors() {
            if let Some(limit) = mount.limit_of(group, read) {
                least = least.min(limit);
            }
        }
    }
    Some(least)
}

/// A folder that shows control groups which may have limits on memory.
struct CgroupMount {
    version: CgroupVersion,
    /// The group that the folder itself stands for. In a container, that is often the container's own.
    top_group: PathBuf,
    folder: PathBuf,
}

impl CgroupMount {
    /// Reads a line of `/proc/self/mountinfo`.
    fn parse(line: &str) -> Option<Self> {
        let (mount, file_system) = line.split_once(" - ")?;
        let version = match file_system.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => CgroupVersion::Two,
            ["cgroup", _, options] if names_memory(options) => CgroupVersion::One,
            _ => return None,
        };
        let unescape = |path: &str| path.replace(r"\040", " ").replace(r"\134", r"\").into();
        let mut paths = mount.split(' ').skip(3).map(unescape);
        Some(Self { version, top_group: paths.next()?, folder: paths.next()? })
    }

    /// The process's group by `/proc/self/cgroup`, as a path from the folder. If the folder does not
    /// show that group, its top one is the best guess.
    fn own_group<'a>(&self, groups: &'a str) -> &'a Path {
        for line in groups.lines() {
            let [_, controllers, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else {
                continue;
            };
            let is_of_this_mount = match self.version {
                CgroupVersion::One => names_memory(controllers),
                CgroupVersion::Two => controllers.is_empty(),
            };
            if is_of_this_mount
                && let Ok(below) = Path::new(group).strip_prefix(&self.top_group)
                && !below.components().any(|part| part == Component::ParentDir)
            {
                return below;
            }
        }
        Path::new("")
    }

    fn limit_of(&self, group: &Path, read: ReadFile<'_>) -> Option<u64> {
        let text_of = |name| read(&self.folder.join(group).join(name)).unwrap_or_default();
        match self.version {
            CgroupVersion::One => {
                let own = text_of("memory.limit_in_bytes").trim().parse().ok();
                // This also knows the groups above the folder.
                let inherited = number_after("hierarchical_memory_limit", &text_of("memory.stat"));
                own.into_iter().chain(inherited).min()
            }
            // Without a limit it says `max`.
            CgroupVersion::Two => text_of("memory.max").trim().parse().ok(),
        }
    }
}

fn names_memory(list: &str) -> bool {
    list.split(',').any(|name| name == "memory")
}

fn number_after(label: &str, text: &str) -> Option<u64> {
    text.split_whitespace().skip_while(|&word| word != label).nth(1)?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    const TOTAL: u64 = 1024 * 1000;
    const VERSION_2: &str = "30 23 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw,nsdelegate";

    fn memory(groups: &str, mounts: &str, limits: &[(&str, &str)]) -> u64 {
        let mut files = vec![
            ("/proc/meminfo", "MemTotal:    1000 kB\nMemFree:    10 kB\n"),
            ("/proc/self/cgroup", groups),
            ("/proc/self/mountinfo", mounts),
        ];
        files.extend(limits);
        let read = |path: &Path| {
            files.iter().find(|(name, _)| path == Path::new(name)).map(|(_, text)| text.to_string())
        };
        least_memory(&read).expect("an amount")
    }

    #[test]
    fn the_least_limit_from_the_own_group_upwards_counts() {
        let limits = [
            ("/cg/a/memory.max", "500\n"),
            ("/cg/a/b/memory.max", "max\n"),
            ("/cg/a/b/c/memory.max", "700\n"),
            ("/cg/a/x:y/memory.max", "300\n"),
            ("/cg/large/memory.max", "99999999999\n"),
        ];
        for (group, expected) in [("/a/b/c", 500), ("/a/x:y", 300), ("/large", TOTAL), ("/", TOTAL)]
        {
            assert_eq!(memory(&format!("0::{group}\n"), VERSION_2, &limits), expected, "{group}");
        }
        assert_eq!(memory("", "", &limits), TOTAL);
    }

    #[test]
    fn version_1_goes_by_the_memory_controller() {
        let groups = "5:cpu:/other\n4:blkio,memory:/a/b\n0::/\n";
        let mounts = format!("{VERSION_2}\n36 32 0:33 / /m rw - cgroup cgroup rw,blkio,memory");
        let limits = [
            ("/m/memory.limit_in_bytes", "9223372036854771712\n"),
            ("/m/other/memory.limit_in_bytes", "1\n"),
            ("/m/a/memory.limit_in_bytes", "500\n"),
            ("/m/a/b/memory.limit_in_bytes", "700\n"),
        ];
        assert_eq!(memory(groups, &mounts, &limits), 500);
    }

    #[test]
    fn a_container_sees_only_a_part_of_the_groups() {
        let mounts = r"36 32 0:33 /pod/a\134x2db /my\040m ro - cgroup cgroup rw,memory";
        let own = ("/my m/job/memory.limit_in_bytes", "700\n");
        let above = ("/my m/memory.stat", "cache 1\nhierarchical_memory_limit 400\n");
        assert_eq!(memory(r"4:memory:/pod/a\x2db/job", mounts, &[own]), 700);
        assert_eq!(memory(r"4:memory:/pod/a\x2db/job", mounts, &[own, above]), 400);
        for group in ["0::/", "0::/../elsewhere"] {
            assert_eq!(memory(group, VERSION_2, &[("/cg/memory.max", "600\n")]), 600);
        }
    }
}
