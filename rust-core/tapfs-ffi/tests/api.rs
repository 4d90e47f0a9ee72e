//! What this layer adds to the core: streams, jobs, shared drives and copies for other apps.

#![cfg(test)]

use std::path::Path;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use pollster::block_on;
use tapfs_ffi::*;
use tempfile::TempDir;

fn library(folder: &TempDir) -> Arc<DriveLibrary> {
    let within = |name| folder.path().join(name).display().to_string();
    Arc::new(DriveLibrary::new(within("home"), within("cache")))
}

fn new_drive(library: &Arc<DriveLibrary>, format: &str, password: Option<&str>) -> (String, Arc<Drive>) {
    let item =
        block_on(library.clone().new_image("New".into(), format.into(), password.map(Into::into))).unwrap();
    (item.id.clone(), block_on(library.clone().open_drive(item.id)).unwrap())
}

fn add(drive: &Arc<Drive>, input: FileInput, job: Option<Arc<CoreJob>>) -> Result<AddOutcome, TapfsError> {
    block_on(drive.clone().add_file(String::new(), "a.bin".into(), input, NameClash::Refuse, job))
}

/// Gives each of its answers in turn, and no size.
struct Provider(Mutex<Vec<Result<Vec<u8>, TapfsError>>>);

impl ByteStream for Provider {
    fn read(&self, _most: u32) -> Result<Vec<u8>, TapfsError> {
        self.0.lock().unwrap().pop().unwrap_or(Ok(Vec::new()))
    }
}

fn streamed(mut answers: Vec<Result<Vec<u8>, TapfsError>>) -> FileInput {
    answers.reverse();
    FileInput::Streamed { stream: Arc::new(Provider(Mutex::new(answers))), size: None }
}

#[derive(Default)]
struct Reports(Mutex<Vec<(u64, Option<u64>)>>);

impl ProgressListener for Reports {
    fn on_progress(&self, done: u64, total: Option<u64>) -> Result<(), TapfsError> {
        self.0.lock().unwrap().push((done, total));
        Err(TapfsError::Cancelled)
    }
}

#[test]
fn a_stream_is_stored_whole_or_not_at_all() {
    let folder = TempDir::new().unwrap();
    let (_, drive) = new_drive(&library(&folder), "hefs", None);
    let broken = streamed(vec![Ok(b"ab".into()), Err(TapfsError::Io { detail: "the provider died".into() })]);
    assert!(add(&drive, broken, None).unwrap_err().to_string().contains("the provider died"));
    assert!(
        add(&drive, streamed(vec![Ok(vec![0; 1 << 20])]), None).unwrap_err().to_string().contains("too many")
    );

    add(&drive, streamed(vec![Ok(b"ab".into()), Ok(b"cd".into())]), None).unwrap();
    assert_eq!(block_on(drive.read("a.bin".into(), 1, 100)).unwrap(), b"bcd");
}

#[test]
fn a_job_reports_its_end_and_can_be_cancelled() {
    let folder = TempDir::new().unwrap();
    let (_, drive) = new_drive(&library(&folder), "hefs", None);
    let input = || FileInput::InMemory { data: vec![7; 3 << 20] };
    let cancelled = Arc::new(CoreJob::new(None));
    cancelled.cancel();
    assert_eq!(add(&drive, input(), Some(cancelled)), Err(TapfsError::Cancelled));

    let reports = Arc::new(Reports::default());
    add(&drive, input(), Some(Arc::new(CoreJob::new(Some(reports.clone()))))).unwrap();
    assert_eq!(reports.0.lock().unwrap().last(), Some(&(3 << 20, Some(3 << 20))));
}

#[test]
fn plaintext_copies_go_on_lock_and_at_start() {
    let folder = TempDir::new().unwrap();
    let first = library(&folder);
    let (_, drive) = new_drive(&first, "sfs", Some("pw"));
    let name = format!("{}.txt", "é".repeat(120));
    block_on(drive.clone().write_file(name.clone(), b"secret".into())).unwrap();
    let copy_out = || block_on(drive.clone().copy_out(name.clone(), None)).map(|file| file.local_path);
    let copy = copy_out().unwrap();
    assert_eq!(std::fs::read(&copy).unwrap(), b"secret");

    block_on(first.clone().lock_all()).unwrap();
    assert!(!Path::new(&copy).exists());
    assert_eq!(copy_out(), Err(TapfsError::Locked { path: String::new() }));
    let unlock = |password: &str| block_on(drive.clone().unlock(String::new(), password.into()));
    assert_eq!(unlock("no"), Err(TapfsError::WrongPassword { path: String::new() }));
    unlock("pw").unwrap();

    let copy = copy_out().unwrap();
    block_on(library(&folder).items()).unwrap();
    assert!(!Path::new(&copy).exists());
}

#[test]
fn locking_does_not_wait_for_a_source_and_the_add_then_fails() {
    /// Says when it is read, and ends when it is told to.
    struct Stalled(mpsc::Sender<()>, Mutex<mpsc::Receiver<()>>);

    impl ByteStream for Stalled {
        fn read(&self, _most: u32) -> Result<Vec<u8>, TapfsError> {
            let _ = (self.0.send(()), self.1.lock().unwrap().recv());
            Ok(Vec::new())
        }
    }

    let folder = TempDir::new().unwrap();
    let library = library(&folder);
    let (_, drive) = new_drive(&library, "sfs", Some("pw"));
    let ((sender, reading), (end, ended)) = (mpsc::channel(), mpsc::channel());
    let input = FileInput::Streamed { stream: Arc::new(Stalled(sender, Mutex::new(ended))), size: None };
    let adder = drive.clone();
    let adding = std::thread::spawn(move || add(&adder, input, None));
    reading.recv().unwrap();
    without_deadlock(move || block_on(library.lock_all()).unwrap());
    drop(end);
    assert_eq!(adding.join().unwrap(), Err(TapfsError::Locked { path: String::new() }));
    assert!(block_on(drive.summary()).unwrap().locked);
}

#[test]
#[cfg(unix)]
fn locking_cancels_a_long_job() {
    use std::io::Write;

    let folder = TempDir::new().unwrap();
    let library = library(&folder);
    let (_, drive) = new_drive(&library, "sfs", Some("pw"));
    let path = folder.path().join("endless");
    assert!(std::process::Command::new("mkfifo").arg(&path).status().unwrap().success());
    std::thread::scope(|scope| {
        let adding =
            scope.spawn(|| add(&drive, FileInput::LocalFile { path: path.display().to_string() }, None));
        let mut pipe = std::fs::File::create(&path).unwrap();
        // More than a pipe holds: once it is written, the job has the drive.
        pipe.write_all(&vec![0; 1 << 20]).unwrap();
        scope.spawn(move || {
            while pipe.write_all(&[0]).is_ok() {
                std::thread::sleep(Duration::from_millis(10));
            }
        });
        block_on(library.lock_all()).unwrap();
        assert_eq!(adding.join().unwrap(), Err(TapfsError::Cancelled));
    });
    assert!(block_on(drive.summary()).unwrap().locked);
}

fn without_deadlock<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    let (sender, result) = mpsc::channel();
    std::thread::spawn(move || sender.send(work()));
    result.recv_timeout(Duration::from_secs(60)).expect("the call never returned")
}

/// Serves a file of a drive, as the documents provider does.
struct OwnFile(Arc<Drive>, &'static str, Mutex<u64>);

impl OwnFile {
    fn input(drive: &Arc<Drive>, path: &'static str) -> FileInput {
        FileInput::Streamed { stream: Arc::new(Self(drive.clone(), path, Mutex::new(0))), size: None }
    }
}

impl ByteStream for OwnFile {
    fn read(&self, most: u32) -> Result<Vec<u8>, TapfsError> {
        let mut offset = self.2.lock().unwrap();
        let data = block_on(self.0.clone().read(self.1.into(), *offset, most))?;
        *offset += data.len() as u64;
        Ok(data)
    }
}

impl ProgressListener for OwnFile {
    fn on_progress(&self, _: u64, _: Option<u64>) -> Result<(), TapfsError> {
        self.read(1).map(drop)
    }
}

#[test]
fn a_stream_and_a_listener_may_use_the_drive_that_they_serve() {
    let folder = TempDir::new().unwrap();
    let (_, drive) = new_drive(&library(&folder), "ewfs", None);
    let names = b"own.txt\n".repeat(50_000);
    block_on(drive.clone().write_file("own.txt".into(), names.clone())).unwrap();
    let listener = Arc::new(OwnFile(drive.clone(), "own.txt", Mutex::new(0)));
    let job = Arc::new(CoreJob::new(Some(listener.clone())));
    let copy = without_deadlock(move || {
        add(&drive, OwnFile::input(&drive, "own.txt"), Some(job)).unwrap();
        block_on(drive.clone().add_names(OwnFile::input(&drive, "own.txt"))).unwrap();
        block_on(drive.read("a.bin".into(), 0, 1 << 20)).unwrap()
    });
    assert!(copy == names && *listener.2.lock().unwrap() > 0);
}

#[test]
fn a_taken_name_is_refused_before_the_stream_is_read() {
    let folder = TempDir::new().unwrap();
    let (_, drive) = new_drive(&library(&folder), "hefs", None);
    add(&drive, streamed(Vec::new()), None).unwrap();
    let unreadable = streamed(vec![Err(TapfsError::Cancelled)]);
    assert_eq!(add(&drive, unreadable, None), Err(TapfsError::AlreadyExists { name: "a.bin".into() }));
}

#[test]
fn an_exported_image_has_no_other_programs_media_type() {
    let folder = TempDir::new().unwrap();
    let (_, drive) = new_drive(&library(&folder), "sfs", Some("pw"));
    let exported =
        block_on(drive.export(ExportForm::DiskImage { format: "sfs".into(), password: None }, None));
    assert_eq!(exported.unwrap().mime, "application/octet-stream");
}

#[test]
fn an_item_has_one_drive_until_it_is_deleted() {
    let folder = TempDir::new().unwrap();
    let library = library(&folder);
    let (id, drive) = new_drive(&library, "nicefs", None);
    assert!(Arc::ptr_eq(&drive, &block_on(library.clone().open_drive(id.clone())).unwrap()));
    block_on(library.clone().delete_item(id)).unwrap();
    assert!(matches!(block_on(drive.summary()), Err(TapfsError::Invalid { .. })));
    assert!(matches!(block_on(library.delete_item("../home".into())), Err(TapfsError::NotFound { .. })));
}
