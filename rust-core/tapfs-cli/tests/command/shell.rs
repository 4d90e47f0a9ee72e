//! A scratch folder in which to run the command, with a library of its own.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub const TAPFS: &str = env!("CARGO_BIN_EXE_tapfs");
pub const FORMATS: [&str; 5] = ["nefs", "nicefs", "ewfs", "hefs", "sfs"];
/// Opens the sample tree in any format.
pub const ACCESS: &str = "--names sample --password-file pw";
/// Only a hang comes near this.
pub const TIME_OUT: Duration = Duration::from_secs(120);

/// A file's data by its path.
pub type Files = BTreeMap<String, Vec<u8>>;

/// It starts out with the tree `sample` and the password file `pw`.
pub struct Shell(TempDir);

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Shell {
    pub fn new() -> Self {
        let shell = Self(TempDir::new().unwrap());
        sample().iter().for_each(|(path, data)| shell.write(&format!("sample/{path}"), data));
        shell.write("pw", "correct horse\n");
        shell
    }

    /// Also with `image`, which holds the sample tree.
    pub fn with_image(format: &str) -> Self {
        let shell = Self::new();
        shell.ok(&format!("create image --format {format} --from sample {ACCESS}"));
        shell
    }

    pub fn at(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, data: impl AsRef<[u8]>) {
        fs::create_dir_all(self.at(name).parent().unwrap()).unwrap();
        fs::write(self.at(name), data).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.at(name)).unwrap()
    }

    pub fn files(&self, folder: &str) -> Files {
        files_in(&self.at(folder))
    }

    /// What `extract` makes of `image`, which may be followed by options.
    pub fn extracted(&self, image: &str) -> Files {
        self.ok(&format!("extract {image} extracted {ACCESS}"));
        let files = self.files("extracted");
        fs::remove_dir_all(self.at("extracted")).unwrap();
        files
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("TAPFS_HOME", self.at("home")).env("TAPFS", TAPFS);
        command.stdin(Stdio::null());
        command
    }

    /// Runs a shell script, in which `$TAPFS` is the command.
    #[cfg(unix)]
    pub fn script(&self, script: &str) -> Ran {
        Self::finish(self.command("sh").args(["-c", script]))
    }

    /// `arguments` may be quoted as in a shell, and `< FILE` among them names the input.
    pub fn run(&self, arguments: &str) -> Ran {
        let (mut command, mut words) = (self.command(TAPFS), shlex::split(arguments).unwrap());
        if let Some(at) = words.iter().position(|word| word == "<") {
            command.stdin(File::open(self.at(&words.drain(at..at + 2).next_back().unwrap())).unwrap());
        }
        Self::finish(command.args(words))
    }

    fn finish(command: &mut Command) -> Ran {
        let [out, err] = [(); 2].map(|()| tempfile::NamedTempFile::new().unwrap());
        command.stdout(out.reopen().unwrap()).stderr(err.reopen().unwrap());
        let (mut child, start) = (command.spawn().unwrap(), Instant::now());
        while child.try_wait().unwrap().is_none() && start.elapsed() < TIME_OUT {
            thread::sleep(Duration::from_millis(2));
        }
        if child.try_wait().unwrap().is_none() {
            child.kill().unwrap();
        }
        let code = child.wait().unwrap().code();
        let [out, err] =
            [out, err].map(|file| String::from_utf8_lossy(&fs::read(file).unwrap()).into_owned());
        Ran { code, out, err }
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Ran {
        let ran = self.run(arguments);
        assert_eq!(ran.code, Some(0), "tapfs {arguments}: {}", ran.err);
        ran
    }

    #[track_caller]
    pub fn fails(&self, arguments: &str, saying: &str) -> Ran {
        let ran = self.run(arguments);
        assert!(ran.code == Some(1) && ran.err.contains(saying), "tapfs {arguments}: {ran:?}");
        ran
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --json")).out).unwrap()
    }

    /// One field of each object that a command lists.
    #[track_caller]
    pub fn column(&self, arguments: &str, key: &str) -> Vec<Value> {
        self.json(arguments).as_array().unwrap().iter().map(|row| row[key].clone()).collect()
    }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

pub fn sample() -> Files {
    files_in(&fixture("sample"))
}

fn files_in(folder: &Path) -> Files {
    let mut files = Files::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.file_type().unwrap().is_dir() {
            files.extend(
                files_in(&entry.path()).into_iter().map(|(path, data)| (format!("{name}/{path}"), data)),
            );
        } else {
            files.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    files
}

/// A message of short Text records, and of data records for the entries that start with `=`.
pub fn message<'a>(entries: impl IntoIterator<Item = &'a str>) -> Vec<u8> {
    let (mut bytes, mut last) = (Vec::new(), 0);
    for entry in entries {
        last = bytes.len();
        bytes.extend(match entry.strip_prefix('=') {
            Some(data) => [&[0x15, 0, data.len() as u8], data.as_bytes()].concat(),
            None => [&[0x11, 1, entry.len() as u8 + 2, b'T', 1, 0], entry.as_bytes()].concat(),
        });
    }
    bytes[0] |= 0x80;
    bytes[last] |= 0x40;
    bytes
}

/// A message that holds only a link to https://example.org.
pub const LINK: &[u8] = b"\xd1\x01\x0cU\x04example.org";
