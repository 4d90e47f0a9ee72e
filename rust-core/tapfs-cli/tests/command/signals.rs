//! Signals, sent at each call that changes a file.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;

use signal_hook::consts::{SIGHUP, SIGINT, SIGKILL, SIGTERM};

use crate::shell::{Files, Shell, TAPFS, assert_has};

/// Sends `signal` at the `number`th of the calls that `interrupt.c` counts, or of those named `only`.
/// False if the command never got that far.
fn interrupt(shell: &Shell, (signal, only, number): (i32, &str, usize), arguments: &str) -> bool {
    if !shell.at("interrupt.so").exists() {
        shell.write("interrupt.c", include_str!("interrupt.c"));
        let built = shell.script("cc -shared -fPIC -Wall -Werror -o interrupt.so interrupt.c -ldl");
        assert_eq!(built.code, Some(0), "{built:?}");
    }
    let mut command = shell.command(TAPFS);
    command.args(arguments.split(' ')).env("LD_PRELOAD", shell.at("interrupt.so")).env("ONLY", only);
    let ran = command.env("SIGNAL", signal.to_string()).env("AT", number.to_string()).output().unwrap();
    assert!(ran.status.success() || ran.status.signal() == Some(signal), "{ran:?}");
    !ran.status.success()
}

/// Runs `arguments` once for each call at which it can be interrupted, after `prepare` and before `judge`.
fn at_every_call(shell: &Shell, signal: i32, arguments: &str, prepare: impl Fn(), judge: impl Fn()) {
    for number in 1.. {
        prepare();
        if !interrupt(shell, (signal, "", number), arguments) {
            return assert!(number > 3, "tapfs {arguments} was not interrupted at call {number}");
        }
        judge();
    }
}

fn empty(shell: &Shell, folder: &str) {
    shell.write(&format!("{folder}/x"), "");
    fs::remove_dir_all(shell.at(folder)).unwrap();
    fs::create_dir(shell.at(folder)).unwrap();
}

fn shell_with_large_file(format: &str) -> Shell {
    let shell = Shell::new();
    shell.write("old/a", vec![1; 200_000]);
    shell.write("new/a", vec![2; 200_000]);
    shell.ok(&format!("create first --format {format} --from old"));
    shell
}

#[test]
fn an_interrupted_edit_leaves_the_old_or_the_new_image_and_no_journal() {
    let shell = shell_with_large_file("nicefs");
    let prepare = || shell.write("work/image", shell.read("first"));
    at_every_call(&shell, SIGINT, "put work/image new/a", prepare, || {
        assert_eq!(shell.files("work").into_keys().collect::<Vec<_>>(), ["image"]);
        assert!([shell.files("old"), shell.files("new")].contains(&shell.extracted("work/image")));
    });
}

#[test]
fn an_interrupted_copy_leaves_no_cut_file_and_no_draft() {
    let shell = shell_with_large_file("hefs");
    let is_whole_or_absent = |whole: Files| assert!([Files::new(), whole].contains(&shell.files("out")));
    at_every_call(
        &shell,
        SIGTERM,
        "extract first out",
        || empty(&shell, "out"),
        || is_whole_or_absent(shell.files("old")),
    );
    at_every_call(
        &shell,
        SIGHUP,
        "create out/image --format hefs --from old",
        || empty(&shell, "out"),
        || {
            for name in shell.files("out").into_keys() {
                assert_eq!(name, "image");
                assert_eq!(shell.extracted("out/image"), shell.files("old"));
            }
        },
    );
}

#[test]
fn a_command_that_waits_for_input_still_ends_and_one_under_nohup_does_not() {
    let shell = shell_with_large_file("hefs");
    let feed = "mkfifo pipe; (cat new/a; until [ -e sent ]; do sleep 0.01; done; sleep 0.2; echo end) > pipe 2> /dev/null &";
    let signal = |name| {
        format!(
            "& until [ -e first.tapfs-journal ]; do sleep 0.01; done; kill -{name} $!; [ {name} = TERM ] || touch sent; wait $!; code=$?; touch sent; sleep 0.1; exit $code"
        )
    };
    assert_eq!(
        shell.script(&format!("{feed} \"$TAPFS\" put first - b < pipe {} ", signal("TERM"))).code,
        Some(143)
    );
    assert!(!shell.at("first.tapfs-journal").exists());
    assert_eq!(shell.extracted("first"), shell.files("old"));
    assert_eq!(
        shell
            .script(&format!("rm pipe sent; {feed} nohup \"$TAPFS\" put first - b < pipe {}", signal("HUP")))
            .code,
        Some(0)
    );
    assert_eq!(shell.extracted("first")["b"].len(), 200_004);
}

#[test]
fn a_journal_is_mentioned_is_as_private_as_its_image_and_is_not_read_over_a_backup() {
    let shell = Shell::with_image("hefs");
    let (backup, journal) = (shell.read("image"), shell.at("image.tapfs-journal"));
    shell.ok("rm image hello.txt");
    for mode in [0o600, 0o640, 0o644] {
        fs::set_permissions(shell.at("image"), fs::Permissions::from_mode(mode)).unwrap();
        assert!(interrupt(&shell, (SIGKILL, "pwrite64", 2), "mv image sun.svg moon.svg"));
        assert_eq!(journal.metadata().unwrap().permissions().mode() & 0o777, mode);
        assert_has(&shell.ok("ls image").err, "before it took effect");
    }
    fs::remove_file(&journal).unwrap();

    assert!(interrupt(&shell, (SIGKILL, "fsync", 3), "mv image sun.svg moon.svg"));
    for command in
        ["ls image", "info image", "cat image moon.svg", "check image", "convert image copy --format zip"]
    {
        assert_has(&shell.ok(command).err, "keep it with the image");
    }
    shell.write("image", backup);
    assert_has(&shell.ok("ls image").err, "another state of this one");
    assert_eq!(shell.extracted("image"), shell.files("sample"));
    shell.fails("rm image hello.txt", "move it away");
}
